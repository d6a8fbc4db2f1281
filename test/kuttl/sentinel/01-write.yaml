apiVersion: kuttl.dev/v1beta1
kind: TestStep
commands:
- script: |-
    ../redis redis-0 redis-leader OK set key value
