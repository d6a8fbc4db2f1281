apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  readyInstances: 3
  sentinelReadyInstances: 3
  epoch: 1
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-leader value get key
- script: |-
    ../refused 'only standalone can change' '{"spec": {"mode": "standalone"}}'
