# For data that outgrows one machine. Clients must speak Redis Cluster; docs/cluster.md says what this mode can lose.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: sharded
spec:
  mode: cluster
  shards: 3    # Change it, and the slots move while clients go on.
  replicasPerShard: 1
  cluster:
    nodeTimeout: 5s
  connectionSecret:
    name: sharded-connection
