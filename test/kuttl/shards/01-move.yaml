apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
- script: |-
    ../redis redis-0 redis-cluster OK -c set key value
---
apiVersion: redis.io/v1
kind: RedisSwitchover
metadata:
  name: move
spec:
  clusterName: redis
  shard: 2
