apiVersion: redis.io/v1
kind: RedisSwitchover
metadata:
  name: move
status:
  phase: Completed
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-cluster value -c get key
