apiVersion: kuttl.dev/v1beta1
kind: TestAssert
commands:
- script: |-
    ../redis redis-0 127.0.0.1 value get key
- script: |-
    ../redis redis-1 127.0.0.1 value get key
- script: |-
    ../redis redis-2 127.0.0.1 value get key
