# The operator issues its webhooks' certificate itself. Add this to config/base.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
labels:
- pairs:
    app.kubernetes.io/name: redis-operator
resources:
- secret.yaml
- rbac.yaml
patches:
- target: {kind: Deployment, name: redis-operator-controller-manager}
  patch: |-
    - {op: add, path: /spec/template/spec/containers/0/args/-, value: --issue-webhook-cert=redis-operator-}
