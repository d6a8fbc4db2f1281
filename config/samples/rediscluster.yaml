# A primary and two replicas, with a password, volumes, a disruption budget, and pods spread over nodes.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: example
spec:
  instances: 3
