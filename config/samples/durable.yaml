# As little loss as asynchronous replication allows. docs/guarantees.md says what remains.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: durable
spec:
  instances: 3
  storage:
    size: 10Gi
  redis:
    appendfsync: always    # A write is on the primary's disk before it is acknowledged.
  minSyncReplicas: 1       # Writes stop after ten seconds with no replica.
  syncPolicy: Connected
