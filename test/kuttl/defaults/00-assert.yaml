apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: redis
spec:
  mode: standalone
  instances: 1
  storage: {type: pvc, size: 1Gi, whenDeleted: Retain}
  failover: {leaseDuration: 2s, unresponsiveAfter: 10s}
  primaryIsolation: {enabled: true, apiServerTimeout: 5s, peerTimeout: 5s}
  enablePodDisruptionBudget: true
status:
  phase: Healthy
---
apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    [ -n "$(kubectl -n $NAMESPACE get rediscluster redis -o jsonpath={.spec.imageName})" ]
- script: |-
    ../redis redis-0 redis-leader aof_enabled:1 info persistence
