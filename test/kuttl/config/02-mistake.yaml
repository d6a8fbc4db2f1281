apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  redis: {no-such-option: 1}
