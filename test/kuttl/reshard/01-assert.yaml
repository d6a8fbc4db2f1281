apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  instances: 3
  shards:
  - slotCount: 5462
  - slotCount: 5461
  - slotCount: 5461
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-cluster value -c get key
