apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
status:
  phase: WaitingForUser
  readyInstances: 2
  epoch: 1
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    kubectl -n $NAMESPACE get rediscluster redis -o 'jsonpath={.status.conditions[?(@.type=="Configured")].message}' | grep no-such-option
