# These are also the examples of the OLM bundle.
resources:
- rediscluster.yaml
- cache.yaml
- durable.yaml
- application.yaml
- placement.yaml
- sentinel.yaml
- sharded.yaml
- durable-shards.yaml
- external.yaml
- secure.yaml
- lockeddown.yaml
- customized.yaml
- migrated.yaml
- archived.yaml
- standby.yaml
- switchover.yaml
- backup.yaml
- scheduledbackup.yaml
