# What the operator needs in its own namespace: leader election, and the image of its own pod.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: own-namespace-role
  namespace: system
rules:
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [get, create, update]
- apiGroups: [""]
  resources: [events]
  verbs: [create, patch]
- apiGroups: [""]
  resources: [pods]
  verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: own-namespace-rolebinding
  namespace: system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: own-namespace-role
subjects:
- kind: ServiceAccount
  name: controller-manager
  namespace: system
