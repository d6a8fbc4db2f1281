# No automatic failover loses an acknowledged write. docs/durability.md has the cost and the limits.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: durable
spec:
  instances: 3
  storage:
    size: 10Gi
  minSyncReplicas: 1       # A write is on a replica before it is acknowledged.
  redis:
    appendfsync: always    # And on the disk, in case every node loses power.
