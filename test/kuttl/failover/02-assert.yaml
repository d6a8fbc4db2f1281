apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 3
  readyInstances: 3
  epoch: 2
  failovers:
  - fencedEpoch: 1
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-leader value get key
- script: |-
    ../redis redis-0 redis-leader OK set other value
