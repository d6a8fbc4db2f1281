---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: mutating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /mutate-redis-io-v1-rediscluster
  failurePolicy: Fail
  name: default-create.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - CREATE
    resources:
    - redisclusters
  sideEffects: None
  timeoutSeconds: 5
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /mutate-redis-io-v1-rediscluster
  failurePolicy: Ignore
  name: default-update.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - UPDATE
    resources:
    - redisclusters
  sideEffects: None
  timeoutSeconds: 1
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: validating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate-redis-io-v1-rediscluster
  failurePolicy: Fail
  name: validate-create.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - CREATE
    resources:
    - redisclusters
  sideEffects: None
  timeoutSeconds: 5
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate-redis-io-v1-redisscheduledbackup
  failurePolicy: Ignore
  name: validate-schedule.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - CREATE
    - UPDATE
    resources:
    - redisscheduledbackups
  sideEffects: None
  timeoutSeconds: 1
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate-redis-io-v1-rediscluster
  failurePolicy: Ignore
  name: validate-update.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - UPDATE
    resources:
    - redisclusters
  sideEffects: None
  timeoutSeconds: 1
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate-redis-io-v1-redisswitchover
  failurePolicy: Ignore
  name: warn-switchover.redis.io
  rules:
  - apiGroups:
    - redis.io
    apiVersions:
    - v1
    operations:
    - CREATE
    resources:
    - redisswitchovers
  sideEffects: None
  timeoutSeconds: 1
