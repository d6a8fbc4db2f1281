apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  instances: 3
  # Deleting the namespace can take half of this.
  terminationGracePeriodSeconds: 30
