apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  mode: cluster
  shards: 4
  replicasPerShard: 0
