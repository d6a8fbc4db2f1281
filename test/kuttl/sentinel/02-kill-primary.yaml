apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
# Process 1 is the supervisor, and Redis is its one child.
- script: |-
    kubectl -n $NAMESPACE exec $(kubectl -n $NAMESPACE get rediscluster redis -o jsonpath={.status.currentPrimary}) -c redis -- \
      sh -c 'kill -KILL $(cat /proc/1/task/*/children)'
