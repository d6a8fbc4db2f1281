apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
- script: |-
    kubectl -n $NAMESPACE annotate rediscluster redis --overwrite redis.io/fencedInstances='[]'
