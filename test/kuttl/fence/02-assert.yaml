apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 2
  readyInstances: 2
  epoch: 2
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-leader value get key
