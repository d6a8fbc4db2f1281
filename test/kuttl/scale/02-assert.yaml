apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 2
  readyInstances: 2
  epoch: 1
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: redis-data-2
