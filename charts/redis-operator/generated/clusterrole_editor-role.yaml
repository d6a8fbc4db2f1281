# Generated from config/ by make generate. Do not edit.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
  name: redis-operator-editor-role
rules:
- apiGroups:
  - redis.io
  resources:
  - redisclusters
  - redisclusters/scale
  - redisswitchovers
  - redisbackups
  - redisscheduledbackups
  verbs:
  - create
  - update
  - patch
  - delete
