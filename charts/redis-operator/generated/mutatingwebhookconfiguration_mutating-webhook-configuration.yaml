# Generated from config/ by make generate. Do not edit.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-mutating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: redis-operator-webhook-service
      namespace: redis-operator-system
      path: /mutate-redis-io-v1-rediscluster
  failurePolicy: Ignore
  matchConditions:
  - expression: '!has(object.spec.imageName)'
    name: lacks-an-image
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
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: redis-operator-webhook-service
      namespace: redis-operator-system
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
