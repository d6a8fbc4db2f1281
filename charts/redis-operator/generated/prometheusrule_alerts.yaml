# Generated from config/ by make generate. Do not edit.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-alerts
  namespace: redis-operator-system
spec:
  groups:
  - name: redis.availability
    rules:
    - alert: RedisOperatorHasNoLeader
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisoperatorhasnoleader
        summary: No replica of the Redis operator leads, so no standalone cluster
          fails over.
      expr: absent(redis_operator_leader)
      for: 1m
      labels:
        severity: critical
    - alert: RedisHasNoPrimary
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redishasnoprimary
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has no primary
          that takes writes.'
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="PrimaryAvailable"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating|Replicating"}
      for: 1m
      labels:
        severity: critical
    - alert: RedisSlotsUncovered
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisslotsuncovered
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has slots that
          no primary serves, or a move of slots is stuck.'
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="SlotsCovered"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating"}
      for: 5m
      labels:
        severity: critical
    - alert: RedisWritesRefused
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#rediswritesrefused
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} refuses writes, as too
          few replicas acknowledge them.'
      expr: redis_manager_gate_latched == 1
      for: 1m
      labels:
        severity: critical
    - alert: RedisDown
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisdown
        summary: The Redis of {{ $labels.namespace }}/{{ $labels.pod }} does not answer.
      expr: |
        (redis_up{redis_cluster!=""} == 0 or up{redis_cluster!=""} == 0)
        unless on (namespace, pod) redis_manager_fenced == 1
        unless on (namespace, pod) redis_exporter_last_scrape_error{err=~".*max number of clients.*"}
      for: 5m
      labels:
        severity: warning
    - alert: RedisConnectionsNearLimit
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisconnectionsnearlimit
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} has {{ $value | humanizePercentage
          }} of the connections that maxclients allows.'
      expr: |
        max by (namespace, redis_cluster, pod) (
          redis_connected_clients{redis_cluster!=""} / redis_max_clients > 0.9
          or redis_exporter_last_scrape_error{redis_cluster!="", err=~".*max number of clients.*"}
        )
      for: 2m
      labels:
        severity: warning
    - alert: RedisWaitsForUser
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#rediswaitsforuser
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} will stay as
          it is until a person acts.'
      expr: max by (namespace, redis_cluster) (redis_operator_cluster_phase{phase="WaitingForUser"})
      for: 5m
      labels:
        severity: warning
    - alert: RedisNotReady
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisnotready
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} is not Ready.'
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="Ready"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Hibernating|Replicating|WaitingForUser"}
      for: 15m
      labels:
        severity: warning
    - alert: RedisSentinelQuorumLost
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redissentinelquorumlost
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has too few
          Sentinels to fail over.'
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="SentinelQuorum", reason!="Replicating"}) == 0
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase=~"Creating|Hibernating"}
      for: 5m
      labels:
        severity: warning
    - alert: RedisLeaseNeedsAPIServer
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisleaseneedsapiserver
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} reaches too few voters,
          and would stop if the API server did.'
      expr: redis_manager_lease_voters < redis_manager_lease_voters_needed
      for: 5m
      labels:
        severity: warning
    - alert: RedisFailedOver
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisfailedover
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has failed over,
          for the reason {{ $labels.reason }}.'
      expr: time() - max by (namespace, redis_cluster, reason) (redis_operator_cluster_last_failover_timestamp_seconds)
        < 15 * 60
      labels:
        severity: info
    - alert: RedisFailsOverOften
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisfailsoveroften
        summary: '{{ $labels.namespace }}/{{ $labels.redis_cluster }} has failed over
          {{ $value }} times in an hour.'
      expr: max by (namespace, redis_cluster) (redis_operator_cluster_failovers_last_hour)
        >= 3
      labels:
        severity: warning
  - name: redis.data
    rules:
    - alert: RedisPersistenceFailing
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redispersistencefailing
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} cannot write its files.'
      expr: |
        redis_aof_last_write_status{redis_cluster!=""} == 0
        or redis_rdb_last_bgsave_status{redis_cluster!=""} == 0
      for: 5m
      labels:
        severity: critical
    - alert: RedisMemoryNearlyFull
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redismemorynearlyfull
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} uses {{ $value | humanizePercentage
          }} of maxmemory, and refuses writes at the limit.'
      expr: |
        (redis_memory_used_bytes{redis_cluster!=""} - redis_mem_replication_backlog_bytes) / (redis_memory_max_bytes > 0) > 0.9
        and on (namespace, pod) redis_instance_info{role="master", maxmemory_policy="noeviction"}
      for: 5m
      labels:
        severity: warning
    - alert: RedisReplicaLagging
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisreplicalagging
        summary: '{{ $labels.replica }} is {{ $value | humanize1024 }}B behind {{
          $labels.namespace }}/{{ $labels.pod }}.'
      expr: redis_manager_replica_lag_bytes > 16 * 1024 * 1024
      for: 5m
      labels:
        severity: warning
    - alert: RedisDataSetAside
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisdatasetaside
        summary: '{{ $labels.namespace }}/{{ $labels.pod }} keeps files that may hold
          writes which the primary lacks.'
      expr: redis_manager_set_aside_datasets > 0
      labels:
        severity: warning
    - alert: RedisBackupFailed
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisbackupfailed
        summary: The last backup of {{ $labels.namespace }}/{{ $labels.redis_cluster
          }} has failed.
      expr: max by (namespace, redis_cluster) (redis_operator_backup_last_failed)
        == 1
      labels:
        severity: warning
    - alert: RedisBackupOverdue
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisbackupoverdue
        summary: The schedule {{ $labels.schedule }} owes {{ $labels.namespace }}/{{
          $labels.redis_cluster }} a backup.
      expr: max by (namespace, redis_cluster, schedule) (redis_operator_backup_overdue_seconds)
        > 60 * 60
      labels:
        severity: warning
    - alert: RedisStandbyBehind
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisstandbybehind
        summary: The standby {{ $labels.namespace }}/{{ $labels.redis_cluster }} does
          not keep up with its source.
      expr: |
        (
          max by (namespace, redis_cluster) (redis_operator_standby_lag_seconds) > 60
          or max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="FollowingSource", reason!~"Promoted.*"}) == 0
        )
        unless on (namespace, redis_cluster) redis_operator_cluster_phase{phase="Hibernating"}
      for: 5m
      labels:
        severity: warning
    - alert: RedisArchiveFailing
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisarchivefailing
        summary: The latest writes of {{ $labels.namespace }}/{{ $labels.redis_cluster
          }} could not be restored from its archive.
      expr: |
        max by (namespace, redis_cluster) (redis_operator_cluster_condition{condition="Archiving", reason!="ArchiveSuspended"}) == 0
      for: 5m
      labels:
        severity: warning
    - alert: RedisArchiveGap
      annotations:
        runbook_url: https://github.com/redisoperator/redis-operator/blob/main/docs/runbook.md#redisarchivegap
        summary: The archive of {{ $labels.namespace }}/{{ $labels.redis_cluster }}
          has a gap.
      expr: time() - max by (namespace, redis_cluster) (redis_operator_archive_last_gap_timestamp_seconds)
        < 60 * 60
      labels:
        severity: warning
