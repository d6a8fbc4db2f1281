apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  shards: 3
  replicasPerShard: 1
status:
  phase: Healthy
  readyInstances: 6
  clusterState: ok
  slotsAssigned: 16384
  shards:
  - slots: 0-5461
  - slots: 5462-10922
  - slots: 10923-16383
---
apiVersion: v1
kind: Service
metadata:
  name: redis-cluster
spec:
  clusterIP: None
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redis-shard-2
spec:
  minAvailable: 1
---
apiVersion: v1
kind: Pod
metadata:
  name: redis-21
  labels:
    redis.io/shard: "2"
