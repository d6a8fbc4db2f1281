apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
- script: |-
    kubectl -n $NAMESPACE delete pod $(kubectl -n $NAMESPACE get rediscluster redis -o jsonpath={.status.currentPrimary})
