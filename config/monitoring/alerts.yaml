# Each alert has an entry in docs/runbook.md, and a test in test/monitoring/testdata/alerts.yaml.
# The operator's figures are summed up by cluster, so that a new leader does not start an alert's clock anew.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: alerts
spec:
  groups:
  - name: redis.availability
    rules:
    - alert: RedisOperatorHasNoLeader
      expr: absent(redis_operator_leader)
      for: 1m
      labels: {severity: critical}
      annotations:
        summary: No replica of the Redis operator leads, so no standalone cluster fails over.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisoperatorhasnoleader
    - alert: RedisHasNoPrimary
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="PrimaryAvailable"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating|Replicating"}
      for: 1m
      labels: {severity: critical}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has no primary that takes writes.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redishasnoprimary
    - alert: RedisSlotsUncovered
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="SlotsCovered"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating"}
      for: 5m
      labels: {severity: critical}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has slots that no primary serves, or a move of slots is stuck.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisslotsuncovered
    - alert: RedisWritesRefused
      expr: redis_manager_gate_latched == 1
      for: 1m
      labels: {severity: critical}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} refuses writes, as too few replicas acknowledge them.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#rediswritesrefused
    - alert: RedisDown
      expr: |
        (redis_up{redis_cluster!=""} == 0 or up{redis_cluster!=""} == 0)
        unless on (namespace, pod) redis_manager_fenced == 1
        unless on (namespace, pod) redis_exporter_last_scrape_error{err=~".*max number of clients.*"}
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: 'The Redis of {{ $labels.namespace }}/{{ $labels.pod }} does not answer.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisdown
    - alert: RedisConnectionsNearLimit
      # At the limit itself, Redis turns the scrape away too.
      expr: |
        max by (namespace, redis_cluster, pod) (
          redis_connected_clients{redis_cluster!=""} / redis_max_clients > 0.9
          or redis_exporter_last_scrape_error{redis_cluster!="", err=~".*max number of clients.*"}
        )
      for: 2m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} has {{ $value | humanizePercentage }} of the connections that maxclients allows.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisconnectionsnearlimit
    - alert: RedisWaitsForUser
      expr: max by (namespace, redis_cluster) (redis_operator_cluster_phase{phase="WaitingForUser"})
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} will stay as it is until a person acts.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#rediswaitsforuser
    - alert: RedisNotReady
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="Ready"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Hibernating|Replicating|WaitingForUser"}
      for: 15m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} is not Ready.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisnotready
    - alert: RedisSentinelQuorumLost
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="SentinelQuorum", reason!="Replicating"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating"}
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has too few Sentinels to fail over.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redissentinelquorumlost
    - alert: RedisLeaseNeedsAPIServer
      expr: redis_manager_lease_voters < redis_manager_lease_voters_needed
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} reaches too few voters, and would stop if the API server did.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisleaseneedsapiserver
    - alert: RedisFailedOver
      expr: time() - max by (namespace, redis_cluster, reason) (redis_operator_cluster_last_failover_timestamp_seconds) < 15 * 60
      labels: {severity: info}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has failed over, for the reason {{ $labels.reason }}.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisfailedover
    - alert: RedisFailsOverOften
      expr: max by (namespace, redis_cluster) (redis_operator_cluster_failovers_last_hour) >= 3
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has failed over {{ $value }} times in an hour.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisfailsoveroften
  - name: redis.data
    rules:
    - alert: RedisPersistenceFailing
      expr: |
        redis_aof_last_write_status{redis_cluster!=""} == 0
        or redis_rdb_last_bgsave_status{redis_cluster!=""} == 0
      for: 5m
      labels: {severity: critical}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} cannot write its files.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redispersistencefailing
    - alert: RedisMemoryNearlyFull
      expr: |
        (redis_memory_used_bytes{redis_cluster!=""} - redis_mem_replication_backlog_bytes) / (redis_memory_max_bytes > 0) > 0.9
        and on (namespace, pod) redis_instance_info{role="master", maxmemory_policy="noeviction"}
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} uses {{ $value | humanizePercentage }} of maxmemory, and refuses writes at the limit.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redismemorynearlyfull
    - alert: RedisReplicaLagging
      expr: redis_manager_replica_lag_bytes > 16 * 1024 * 1024
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.replica }} is {{ $value | humanize1024 }}B behind {{ $labels.namespace }}/{{ $labels.pod }}.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisreplicalagging
    - alert: RedisDataSetAside
      expr: redis_manager_set_aside_datasets > 0
      labels: {severity: warning}
      annotations:
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} keeps files that may hold writes which the primary lacks.'
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisdatasetaside
    - alert: RedisBackupFailed
      expr: max by (namespace, redis_cluster) (redis_operator_backup_last_failed) == 1
      labels: {severity: warning}
      annotations:
        summary: The last backup of {{ $labels.namespace }}/{{ $labels.redis_cluster }} has failed.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisbackupfailed
    - alert: RedisBackupOverdue
      expr: max by (namespace, redis_cluster, schedule) (redis_operator_backup_overdue_seconds) > 60 * 60
      labels: {severity: warning}
      annotations:
        summary: The schedule {{ $labels.schedule }} owes {{ $labels.namespace }}/{{ $labels.redis_cluster }} a backup.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisbackupoverdue
    - alert: RedisStandbyBehind
      expr: |
        (
          max by (namespace, redis_cluster) (redis_operator_standby_lag_seconds) > 60
          or max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="FollowingSource", reason!~"Promoted.*"}) == 0
        )
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase="Hibernating"}
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: The standby {{ $labels.namespace }}/{{ $labels.redis_cluster }} does not keep up with its source.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisstandbybehind
    - alert: RedisArchiveFailing
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="Archiving", reason!="ArchiveSuspended"}) == 0
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: The latest writes of {{ $labels.namespace }}/{{ $labels.redis_cluster }} could not be restored from its archive.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisarchivefailing
    - alert: RedisArchiveGap
      expr: time() - max by (namespace, redis_cluster) (redis_operator_archive_last_gap_timestamp_seconds) < 60 * 60
      labels: {severity: warning}
      annotations:
        summary: The archive of {{ $labels.namespace }}/{{ $labels.redis_cluster }} has a gap.
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisarchivegap
