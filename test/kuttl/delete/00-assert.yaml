apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 1
  readyInstances: 1
