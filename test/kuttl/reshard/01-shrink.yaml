apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
# Its slot, 12539, is the last shard's.
- script: |-
    ../redis redis-30 127.0.0.1 OK set key value
---
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  shards: 3
