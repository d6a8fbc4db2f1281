# Generated from config/ by make generate. Do not edit.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
    rbac.authorization.k8s.io/aggregate-to-view: "true"
  name: redis-operator-viewer-role
rules:
- apiGroups:
  - redis.io
  resources:
  - redisclusters
  - redisclusters/status
  - redisclusters/scale
  - redisswitchovers
  - redisswitchovers/status
  - redisbackups
  - redisbackups/status
  - redisscheduledbackups
  - redisscheduledbackups/status
  verbs:
  - get
  - list
  - watch
