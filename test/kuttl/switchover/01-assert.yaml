apiVersion: redis.io/v1
kind: RedisSwitchover
metadata:
  name: move
status:
  phase: Completed
  to: redis-2
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-2 127.0.0.1 master role
- script: |-
    ../redis redis-0 redis-leader value get key
