# Generated from config/ by make generate. Do not edit.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-certificate-role
  namespace: redis-operator-system
rules:
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - list
  - watch
- apiGroups:
  - ""
  resourceNames:
  - redis-operator-webhook-cert
  resources:
  - secrets
  verbs:
  - get
  - update
