apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: WaitingForUser
  readyInstances: 0
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 127.0.0.1 '.*Connection refused' ping
- script: |-
    ../redis redis-1 127.0.0.1 '.*Connection refused' ping
