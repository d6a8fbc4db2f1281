# Generated from config/ by make generate. Do not edit.
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-certificate-rolebinding
  namespace: redis-operator-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: redis-operator-certificate-role
subjects:
- kind: ServiceAccount
  name: redis-operator-controller-manager
  namespace: redis-operator-system
