# Generated from config/ by make generate. Do not edit.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-validating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: redis-operator-webhook-service
      namespace: redis-operator-system
      path: /validate-redis-io-v1-rediscluster
  failurePolicy: Ignore
  matchConditions:
  - expression: '!request.userInfo.username.endsWith('':redis-operator-controller-manager'')'
    name: not-the-operator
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
      name: redis-operator-webhook-service
      namespace: redis-operator-system
      path: /validate-redis-io-v1-redisswitchover
  failurePolicy: Ignore
  matchConditions:
  - expression: object.spec.mode != 'Default'
    name: may-lose-writes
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
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: redis-operator-webhook-service
      namespace: redis-operator-system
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
      name: redis-operator-webhook-service
      namespace: redis-operator-system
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
