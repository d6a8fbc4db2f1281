# What operator-sdk makes the OLM bundle from.
resources:
- clusterserviceversion.yaml
- ../base
- ../samples
- ../scorecard
patches:
- path: deployment.yaml
# Bound in the operator's namespace, these rules become the permissions that OLM grants in each watched one.
- target: {kind: ClusterRoleBinding, name: redis-operator-manager-rolebinding}
  options: {allowKindChange: true}
  patch: |-
    - {op: replace, path: /kind, value: RoleBinding}
    # kustomize does not carry the prefix into an object whose kind has changed.
    - {op: replace, path: /roleRef/name, value: redis-operator-manager-role}
    - {op: replace, path: /subjects/0/name, value: redis-operator-controller-manager}
# OLM makes its own roles for users.
- target: {kind: ClusterRole, name: redis-operator-(viewer|editor)-role}
  patch: |-
    {$patch: delete, apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRole, metadata: {name: any}}
