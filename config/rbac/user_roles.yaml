# These extend Kubernetes's own view, edit and admin roles to this API.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: viewer-role
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
- apiGroups: [redis.io]
  resources: [redisclusters, redisclusters/status, redisclusters/scale, redisswitchovers, redisswitchovers/status,
    redisbackups, redisbackups/status, redisscheduledbackups, redisscheduledbackups/status]
  verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: editor-role
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
- apiGroups: [redis.io]
  resources: [redisclusters, redisclusters/scale, redisswitchovers, redisbackups, redisscheduledbackups]
  verbs: [create, update, patch, delete]
