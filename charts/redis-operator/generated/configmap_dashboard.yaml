# Generated from config/ by make generate. Do not edit.
apiVersion: v1
data:
  redis.json: |
    {
      "uid": "redis-operator",
      "title": "Redis",
      "tags": ["redis"],
      "schemaVersion": 39,
      "graphTooltip": 1,
      "refresh": "30s",
      "time": {"from": "now-6h", "to": "now"},
      "templating": {"list": [
        {"name": "datasource", "label": "Data source", "type": "datasource", "query": "prometheus"},
        {"name": "namespace", "label": "Namespace", "type": "query", "datasource": {"type": "prometheus", "uid": "$datasource"}, "refresh": 2, "sort": 1, "query": "label_values(redis_operator_cluster_phase, namespace)"},
        {"name": "cluster", "label": "Cluster", "type": "query", "datasource": {"type": "prometheus", "uid": "$datasource"}, "refresh": 2, "sort": 1, "query": "label_values(redis_operator_cluster_phase{namespace=\"$namespace\"}, redis_cluster)"}
      ]},
      "panels": [
        {"id": 1, "type": "row", "title": "Now", "gridPos": {"x": 0, "y": 0, "w": 24, "h": 1}},
        {"id": 2, "type": "stat", "title": "Phase", "description": "status.phase",
         "gridPos": {"x": 0, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "name"},
         "targets": [
           {"refId": "A", "expr": "max by (phase) (redis_operator_cluster_phase{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "{{phase}}", "instant": true}]},
        {"id": 3, "type": "stat", "title": "Primary", "description": "One for each shard.",
         "gridPos": {"x": 4, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "name"},
         "targets": [
           {"refId": "A", "expr": "redis_manager_role{namespace=\"$namespace\", redis_cluster=\"$cluster\", role=\"primary\"} == 1", "legendFormat": "{{pod}}", "instant": true}]},
        {"id": 4, "type": "stat", "title": "Instances", "description": "Data pods that serve clients, and those that the spec asks for.",
         "gridPos": {"x": 8, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "value_and_name"},
         "targets": [
           {"refId": "A", "expr": "max(redis_operator_cluster_ready_instances{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "ready", "instant": true},
           {"refId": "B", "expr": "max(redis_operator_cluster_wanted_instances{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "wanted", "instant": true}]},
        {"id": 5, "type": "stat", "title": "Failovers in the last hour", "description": "Switchovers do not count.",
         "gridPos": {"x": 12, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "value"},
         "targets": [
           {"refId": "A", "expr": "max(redis_operator_cluster_failovers_last_hour{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "", "instant": true}]},
        {"id": 6, "type": "stat", "title": "Since the last failover", "description": "Empty if there has been none.",
         "gridPos": {"x": 16, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "value"},
         "targets": [
           {"refId": "A", "expr": "time() - max(redis_operator_cluster_last_failover_timestamp_seconds{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "", "instant": true}]},
        {"id": 7, "type": "stat", "title": "Backup age", "description": "The time since the newest completed backup began.",
         "gridPos": {"x": 20, "y": 1, "w": 4, "h": 4}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s"}}, "options": {"colorMode": "none", "graphMode": "none", "textMode": "value"},
         "targets": [
           {"refId": "A", "expr": "max(redis_operator_backup_age_seconds{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "", "instant": true}]},
        {"id": 8, "type": "row", "title": "Replication and the lease", "gridPos": {"x": 0, "y": 5, "w": 24, "h": 1}},
        {"id": 9, "type": "timeseries", "title": "Who is primary", "description": "1 for the primary.",
         "gridPos": {"x": 0, "y": 6, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}},
         "targets": [
           {"refId": "A", "expr": "redis_manager_role{namespace=\"$namespace\", redis_cluster=\"$cluster\", role=\"primary\"}", "legendFormat": "{{pod}}"}]},
        {"id": 10, "type": "timeseries", "title": "Replica lag", "description": "What each replica has not acknowledged.",
         "gridPos": {"x": 8, "y": 6, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "bytes"}},
         "targets": [
           {"refId": "A", "expr": "max by (replica) (redis_manager_replica_lag_bytes{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "{{replica}}"}]},
        {"id": 11, "type": "timeseries", "title": "Sync gate latency", "description": "How long the gate holds replies. Only with minSyncReplicas.",
         "gridPos": {"x": 16, "y": 6, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s"}},
         "targets": [
           {"refId": "A", "expr": "histogram_quantile(0.5, sum by (le) (rate(redis_manager_gate_wait_seconds_bucket{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval])))", "legendFormat": "p50"},
           {"refId": "B", "expr": "histogram_quantile(0.99, sum by (le) (rate(redis_manager_gate_wait_seconds_bucket{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval])))", "legendFormat": "p99"}]},
        {"id": 12, "type": "timeseries", "title": "Lease remaining", "description": "At zero, the primary is frozen. Only in standalone mode.",
         "gridPos": {"x": 0, "y": 13, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s"}},
         "targets": [
           {"refId": "A", "expr": "redis_manager_lease_remaining_seconds{namespace=\"$namespace\", redis_cluster=\"$cluster\"}", "legendFormat": "{{pod}}"}]},
        {"id": 13, "type": "timeseries", "title": "Voters", "description": "With fewer than are needed, the lease depends on the API server.",
         "gridPos": {"x": 8, "y": 13, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}},
         "targets": [
           {"refId": "A", "expr": "max(redis_manager_lease_voters{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "answering"},
           {"refId": "B", "expr": "max(redis_manager_lease_voters_needed{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "needed"}]},
        {"id": 14, "type": "timeseries", "title": "Heartbeat age", "description": "A failover begins when this reaches the lease on enough replicas.",
         "gridPos": {"x": 16, "y": 13, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s"}},
         "targets": [
           {"refId": "A", "expr": "redis_manager_heartbeat_age_seconds{namespace=\"$namespace\", redis_cluster=\"$cluster\"}", "legendFormat": "{{pod}}"}]},
        {"id": 15, "type": "row", "title": "Redis", "gridPos": {"x": 0, "y": 20, "w": 24, "h": 1}},
        {"id": 16, "type": "timeseries", "title": "Commands", "description": "The instance manager's own are among them.",
         "gridPos": {"x": 0, "y": 21, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "ops"}},
         "targets": [
           {"refId": "A", "expr": "rate(redis_commands_processed_total{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval])", "legendFormat": "{{pod}}"}]},
        {"id": 17, "type": "timeseries", "title": "Time in commands", "description": "The five that take the most of Redis's one thread.",
         "gridPos": {"x": 8, "y": 21, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "percentunit"}},
         "targets": [
           {"refId": "A", "expr": "topk(5, sum by (cmd) (rate(redis_commands_duration_seconds_total{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval])))", "legendFormat": "{{cmd}}"}]},
        {"id": 18, "type": "timeseries", "title": "Clients",
         "gridPos": {"x": 16, "y": 21, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none"}},
         "targets": [
           {"refId": "A", "expr": "redis_connected_clients{namespace=\"$namespace\", redis_cluster=\"$cluster\"}", "legendFormat": "{{pod}}"}]},
        {"id": 19, "type": "timeseries", "title": "Memory", "description": "A maxmemory of zero is no limit.",
         "gridPos": {"x": 0, "y": 28, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "bytes"}},
         "targets": [
           {"refId": "A", "expr": "redis_memory_used_bytes{namespace=\"$namespace\", redis_cluster=\"$cluster\"}", "legendFormat": "{{pod}}"},
           {"refId": "B", "expr": "max(redis_memory_max_bytes{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "maxmemory"}]},
        {"id": 20, "type": "timeseries", "title": "Keys",
         "gridPos": {"x": 8, "y": 28, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "short"}},
         "targets": [
           {"refId": "A", "expr": "sum by (pod) (redis_db_keys{namespace=\"$namespace\", redis_cluster=\"$cluster\"})", "legendFormat": "{{pod}}"}]},
        {"id": 21, "type": "timeseries", "title": "Hits, misses and evictions",
         "gridPos": {"x": 16, "y": 28, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "ops"}},
         "targets": [
           {"refId": "A", "expr": "sum(rate(redis_keyspace_hits_total{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval]))", "legendFormat": "hits"},
           {"refId": "B", "expr": "sum(rate(redis_keyspace_misses_total{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval]))", "legendFormat": "misses"},
           {"refId": "C", "expr": "sum(rate(redis_evicted_keys_total{namespace=\"$namespace\", redis_cluster=\"$cluster\"}[$__rate_interval]))", "legendFormat": "evictions"}]},
        {"id": 22, "type": "row", "title": "All clusters", "gridPos": {"x": 0, "y": 35, "w": 24, "h": 1}},
        {"id": 23, "type": "bargauge", "title": "Clusters by phase",
         "gridPos": {"x": 0, "y": 36, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none", "color": {"mode": "palette-classic"}}}, "options": {"orientation": "horizontal", "displayMode": "basic"},
         "targets": [
           {"refId": "A", "expr": "count by (phase) (redis_operator_cluster_phase)", "legendFormat": "{{phase}}", "instant": true}]},
        {"id": 24, "type": "bargauge", "title": "Failovers by reason and fence", "description": "In the time range.",
         "gridPos": {"x": 8, "y": 36, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "none", "color": {"mode": "palette-classic"}}}, "options": {"orientation": "horizontal", "displayMode": "basic"},
         "targets": [
           {"refId": "A", "expr": "round(sum by (reason, fence) (increase(redis_operator_failovers_total[$__range]))) > 0", "legendFormat": "{{reason}}, {{fence}}", "instant": true}]},
        {"id": 25, "type": "bargauge", "title": "Mean time of a failover's steps", "description": "In the time range.",
         "gridPos": {"x": 16, "y": 36, "w": 8, "h": 7}, "datasource": {"type": "prometheus", "uid": "$datasource"}, "fieldConfig": {"defaults": {"unit": "s", "color": {"mode": "palette-classic"}}}, "options": {"orientation": "horizontal", "displayMode": "basic"},
         "targets": [
           {"refId": "A", "expr": "sum by (step) (increase(redis_operator_failover_step_seconds_sum[$__range])) / (sum by (step) (increase(redis_operator_failover_step_seconds_count[$__range])) > 0)", "legendFormat": "{{step}}", "instant": true}]}
      ]
    }
kind: ConfigMap
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
    grafana_dashboard: "1"
  name: redis-operator-dashboard
  namespace: redis-operator-system
