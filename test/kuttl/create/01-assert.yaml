apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 redis-replica value get key
- script: |-
    ../redis redis-0 redis-replica 'READONLY.*' set key other
