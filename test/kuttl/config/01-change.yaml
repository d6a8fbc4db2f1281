apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  redis: {hz: 42}
  memory: {maxMemory: 64Mi}
