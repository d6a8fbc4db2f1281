apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 3
  readyInstances: 3
  epoch: 1
---
apiVersion: v1
kind: Service
metadata:
  name: redis-leader
---
apiVersion: v1
kind: Service
metadata:
  name: redis-replica
---
apiVersion: v1
kind: Service
metadata:
  name: redis-any
---
apiVersion: v1
kind: Secret
metadata:
  name: connection
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redis
spec:
  minAvailable: 2
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: redis-data-2
status:
  phase: Bound
