# Each check lists every alert that fires. A cluster's name says why its alert should, or should not.
rule_files: [rules.yaml]
evaluation_interval: 1m
tests:
- name: the operator loses its leader
  interval: 1m
  input_series:
  - {series: 'redis_operator_leader{pod="old"}', values: 1 1 stale}
  - {series: 'redis_operator_leader{pod="new"}', values: _ _ 1 1 stale}
  promql_expr_test:
  - {eval_time: 4m, expr: &firing 'count by (alertname, redis_cluster) (ALERTS{alertstate="firing"})', exp_samples: []}
  - {eval_time: 5m, expr: *firing, exp_samples: [{labels: '{alertname="RedisOperatorHasNoLeader"}', value: 1}]}

- name: conditions that stay false
  interval: 1m
  input_series:
  - &leader {series: redis_operator_leader, values: 1x120}
  # Neither a new reason nor a new leader starts the clock anew.
  - {series: 'redis_operator_cluster_condition{redis_cluster="down", condition="PrimaryAvailable", reason="Fencing", pod="old"}', values: 0 stale}
  - {series: 'redis_operator_cluster_condition{redis_cluster="down", condition="PrimaryAvailable", reason="AwaitingVoters", pod="new"}', values: _ 0 stale}
  - {series: 'redis_operator_cluster_condition{redis_cluster="brief", condition="PrimaryAvailable"}', values: 0 1x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="asleep", condition="PrimaryAvailable"}', values: 0x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="asleep", condition="Ready"}', values: 0x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="asleep", condition="SlotsCovered"}', values: 0x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="asleep", condition="SentinelQuorum"}', values: 0x20}
  - {series: 'redis_operator_cluster_phase{redis_cluster="asleep", phase="Hibernating"}', values: 1x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="stuck-new", condition="PrimaryAvailable"}', values: 0x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="stuck-new", condition="Ready"}', values: 0x20}
  - {series: 'redis_operator_cluster_phase{redis_cluster="stuck-new", phase="Creating"}', values: 1x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="waiting", condition="Ready"}', values: 0x20}
  - {series: 'redis_operator_cluster_phase{redis_cluster="waiting", phase="WaitingForUser"}', values: 1x20}
  - {series: 'redis_operator_cluster_condition{redis_cluster="holes", condition="SlotsCovered"}', values: 0x5 1x15}
  - {series: 'redis_operator_cluster_condition{redis_cluster="few", condition="SentinelQuorum"}', values: 0x5 1x15}
  promql_expr_test:
  - {eval_time: 1m, expr: *firing, exp_samples: [{labels: '{alertname="RedisHasNoPrimary", redis_cluster="down"}', value: 1}]}
  - eval_time: 5m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisWaitsForUser", redis_cluster="waiting"}', value: 1}
    - {labels: '{alertname="RedisSlotsUncovered", redis_cluster="holes"}', value: 1}
    - {labels: '{alertname="RedisSentinelQuorumLost", redis_cluster="few"}', value: 1}
  - eval_time: 15m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisWaitsForUser", redis_cluster="waiting"}', value: 1}
    - {labels: '{alertname="RedisNotReady", redis_cluster="stuck-new"}', value: 1}

- name: failovers
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_operator_cluster_last_failover_timestamp_seconds{namespace="shop", redis_cluster="once", reason="LeaseExpired"}', values: _ 60x30}
  - {series: 'redis_operator_cluster_failovers_last_hour{redis_cluster="twice"}', values: 2x30}
  - {series: 'redis_operator_cluster_failovers_last_hour{redis_cluster="thrice"}', values: 2x10 3x20}
  alert_rule_test:
  - eval_time: 2m
    alertname: RedisFailedOver
    exp_alerts:
    - exp_labels: {severity: info, namespace: shop, redis_cluster: once, reason: LeaseExpired}
      exp_annotations:
        summary: shop/once has failed over, for the reason LeaseExpired.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisfailedover
  promql_expr_test:
  - {eval_time: 2m, expr: *firing, exp_samples: [{labels: '{alertname="RedisFailedOver", redis_cluster="once"}', value: 1}]}
  - {eval_time: 20m, expr: *firing, exp_samples: [{labels: '{alertname="RedisFailsOverOften", redis_cluster="thrice"}', value: 1}]}

- name: the lease, the gate and replication
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_manager_gate_latched{redis_cluster="latched"}', values: 1x10}
  - {series: 'redis_manager_gate_latched{redis_cluster="brief"}', values: 1 0x10}
  - {series: 'redis_manager_lease_voters{redis_cluster="alone"}', values: 1x10}
  - {series: 'redis_manager_lease_voters_needed{redis_cluster="alone"}', values: 2x10}
  - {series: 'redis_manager_lease_voters{redis_cluster="enough"}', values: 2x10}
  - {series: 'redis_manager_lease_voters_needed{redis_cluster="enough"}', values: 2x10}
  - {series: 'redis_manager_replica_lag_bytes{redis_cluster="behind"}', values: 20000000x10}
  - {series: 'redis_manager_replica_lag_bytes{redis_cluster="catching-up"}', values: 20000000-2000000x10}
  - {series: 'redis_manager_set_aside_datasets{redis_cluster="kept"}', values: 0 0 1x10}
  promql_expr_test:
  - {eval_time: 1m, expr: *firing, exp_samples: [{labels: '{alertname="RedisWritesRefused", redis_cluster="latched"}', value: 1}]}
  - eval_time: 5m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisWritesRefused", redis_cluster="latched"}', value: 1}
    - {labels: '{alertname="RedisLeaseNeedsAPIServer", redis_cluster="alone"}', value: 1}
    - {labels: '{alertname="RedisReplicaLagging", redis_cluster="behind"}', value: 1}
    - {labels: '{alertname="RedisDataSetAside", redis_cluster="kept"}', value: 1}

- name: Redis's own figures
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_aof_last_write_status{redis_cluster="aof"}', values: 0x10}
  - {series: 'redis_rdb_last_bgsave_status{redis_cluster="rdb"}', values: 0x10}
  - {series: 'redis_rdb_last_bgsave_status{redis_cluster="well"}', values: 1x10}
  - {series: 'redis_rdb_last_bgsave_status{pod="somebody-elses"}', values: 0x10}
  - {series: 'redis_memory_used_bytes{redis_cluster="full", pod="a"}', values: 95x10}
  - {series: 'redis_memory_max_bytes{redis_cluster="full", pod="a"}', values: 100x10}
  - {series: 'redis_instance_info{pod="a", role="master", maxmemory_policy="noeviction"}', values: 1x10}
  - {series: 'redis_mem_replication_backlog_bytes{redis_cluster="full", pod="a"}', values: 0x10}
  - {series: 'redis_mem_replication_backlog_bytes{redis_cluster="cache", pod="b"}', values: 0x10}
  - {series: 'redis_mem_replication_backlog_bytes{redis_cluster="unlimited", pod="c"}', values: 0x10}
  - {series: 'redis_mem_replication_backlog_bytes{redis_cluster="long-backlog", pod="d"}', values: 20x10}
  - {series: 'redis_memory_used_bytes{redis_cluster="long-backlog", pod="d"}', values: 95x10}
  - {series: 'redis_memory_max_bytes{redis_cluster="long-backlog", pod="d"}', values: 100x10}
  - {series: 'redis_instance_info{pod="d", role="master", maxmemory_policy="noeviction"}', values: 1x10}
  - {series: 'redis_memory_used_bytes{redis_cluster="cache", pod="b"}', values: 100x10}
  - {series: 'redis_memory_max_bytes{redis_cluster="cache", pod="b"}', values: 100x10}
  - {series: 'redis_instance_info{pod="b", role="master", maxmemory_policy="allkeys-lru"}', values: 1x10}
  - {series: 'redis_memory_used_bytes{redis_cluster="unlimited", pod="c"}', values: 100x10}
  - {series: 'redis_memory_max_bytes{redis_cluster="unlimited", pod="c"}', values: 0x10}
  - {series: 'redis_instance_info{pod="c", role="master", maxmemory_policy="noeviction"}', values: 1x10}
  promql_expr_test:
  - {eval_time: 4m, expr: *firing, exp_samples: []}
  - eval_time: 5m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisPersistenceFailing", redis_cluster="aof"}', value: 1}
    - {labels: '{alertname="RedisPersistenceFailing", redis_cluster="rdb"}', value: 1}
    - {labels: '{alertname="RedisMemoryNearlyFull", redis_cluster="full"}', value: 1}

- name: a Redis that is down, or runs out of connections
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_up{redis_cluster="stopped", pod="a"}', values: 0x10}
  - {series: 'up{redis_cluster="unreachable", pod="b"}', values: 0x10}
  - {series: 'redis_up{redis_cluster="restarted", pod="c"}', values: 0x3 1x7}
  - {series: 'redis_up{redis_cluster="fenced", pod="d"}', values: 0x10}
  - {series: 'redis_manager_fenced{pod="d"}', values: 1x10}
  - {series: 'redis_up{pod="somebody-elses"}', values: 0x10}
  - {series: 'redis_connected_clients{redis_cluster="busy", pod="e"}', values: 95x10}
  - {series: 'redis_max_clients{redis_cluster="busy", pod="e"}', values: 100x10}
  - {series: 'redis_connected_clients{redis_cluster="quiet", pod="f"}', values: 80x10}
  - {series: 'redis_max_clients{redis_cluster="quiet", pod="f"}', values: 100x10}
  - {series: 'redis_up{redis_cluster="full", pod="g"}', values: 0x10}
  - {series: 'redis_exporter_last_scrape_error{redis_cluster="full", pod="g", err="ERR max number of clients reached"}', values: 1x10}
  promql_expr_test:
  - {eval_time: 1m, expr: *firing, exp_samples: []}
  - eval_time: 5m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisDown", redis_cluster="stopped"}', value: 1}
    - {labels: '{alertname="RedisDown", redis_cluster="unreachable"}', value: 1}
    - {labels: '{alertname="RedisConnectionsNearLimit", redis_cluster="busy"}', value: 1}
    - {labels: '{alertname="RedisConnectionsNearLimit", redis_cluster="full"}', value: 1}

- name: backups
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_operator_backup_last_failed{redis_cluster="failed-once"}', values: 1x60 0x60}
  - {series: 'redis_operator_backup_overdue_seconds{redis_cluster="late"}', values: 0+60x120}
  - {series: 'redis_operator_backup_overdue_seconds{redis_cluster="slow"}', values: 0+60x30 0x90}
  promql_expr_test:
  - {eval_time: 30m, expr: *firing, exp_samples: [{labels: '{alertname="RedisBackupFailed", redis_cluster="failed-once"}', value: 1}]}
  - {eval_time: 61m, expr: *firing, exp_samples: [{labels: '{alertname="RedisBackupOverdue", redis_cluster="late"}', value: 1}]}

- name: standbys and archives
  interval: 1m
  input_series:
  - *leader
  - {series: 'redis_operator_standby_lag_seconds{redis_cluster="slow"}', values: 90x10 2x110}
  - {series: 'redis_operator_standby_lag_seconds{redis_cluster="prompt"}', values: 90x2 2x118}
  - {series: 'redis_operator_cluster_condition{redis_cluster="refused", condition="FollowingSource", reason="FullSyncRefused"}', values: 0x10 stale}
  - {series: 'redis_operator_cluster_condition{redis_cluster="promoted", condition="FollowingSource", reason="PromotedWithoutToken"}', values: 0x120}
  - {series: 'redis_operator_cluster_condition{redis_cluster="prompt", condition="SentinelQuorum", reason="Replicating"}', values: 0x120}
  - {series: 'redis_operator_cluster_condition{redis_cluster="no-storage", condition="Archiving", reason="ArchiveFailing"}', values: 0x10 stale}
  - {series: 'redis_operator_cluster_condition{redis_cluster="prompt", condition="Archiving", reason="ArchiveSuspended"}', values: 0x120}
  - {series: 'redis_operator_archive_last_gap_timestamp_seconds{redis_cluster="no-storage"}', values: _x10 600x110}
  promql_expr_test:
  - eval_time: 6m
    expr: *firing
    exp_samples:
    - {labels: '{alertname="RedisStandbyBehind", redis_cluster="slow"}', value: 1}
    - {labels: '{alertname="RedisStandbyBehind", redis_cluster="refused"}', value: 1}
    - {labels: '{alertname="RedisArchiveFailing", redis_cluster="no-storage"}', value: 1}
  - {eval_time: 30m, expr: *firing, exp_samples: [{labels: '{alertname="RedisArchiveGap", redis_cluster="no-storage"}', value: 1}]}
  - {eval_time: 80m, expr: *firing, exp_samples: []}
