apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: Healthy
  readyInstances: 3
  sentinelReadyInstances: 3
  failovers:
  - reason: Sentinel
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-leader value get key
- script: |-
    primary=$(kubectl -n $NAMESPACE get pod -l redis.io/role=primary -o 'jsonpath={.items[0].status.podIP}')
    ../redis redis-0 redis-sentinel "$primary" -p 26379 sentinel get-master-addr-by-name redis
