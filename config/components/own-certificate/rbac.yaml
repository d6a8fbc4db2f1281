apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: redis-operator-certificate-role
  namespace: redis-operator-system
rules:
- apiGroups: [""]
  resources: [secrets]
  verbs: [list, watch]
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [redis-operator-webhook-cert]
  verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: redis-operator-certificate-rolebinding
  namespace: redis-operator-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: redis-operator-certificate-role}
subjects:
- {kind: ServiceAccount, name: redis-operator-controller-manager, namespace: redis-operator-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: redis-operator-ca-bundle-role
rules:
- apiGroups: [admissionregistration.k8s.io]
  resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
  verbs: [list, watch]
- apiGroups: [admissionregistration.k8s.io]
  resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
  resourceNames: [redis-operator-mutating-webhook-configuration, redis-operator-validating-webhook-configuration]
  verbs: [update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: redis-operator-ca-bundle-rolebinding
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: redis-operator-ca-bundle-role}
subjects:
- {kind: ServiceAccount, name: redis-operator-controller-manager, namespace: redis-operator-system}
