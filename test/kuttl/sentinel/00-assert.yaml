apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  readyInstances: 3
  sentinelReadyInstances: 3
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redis-sentinel
spec:
  minAvailable: 2
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-sentinel 'OK 3 usable.*' -p 26379 sentinel ckquorum redis
