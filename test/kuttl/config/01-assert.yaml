# A restart of the primary would have begun another epoch.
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
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 127.0.0.1 configured_hz:42 info server
- script: |-
    ../redis redis-1 127.0.0.1 maxmemory:67108864 info memory
