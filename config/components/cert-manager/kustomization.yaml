# cert-manager issues the webhooks' certificate. Add this to config/base.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
labels:
- pairs:
    app.kubernetes.io/name: redis-operator
resources:
- certificates.yaml
patches:
- target: {group: admissionregistration.k8s.io, labelSelector: app.kubernetes.io/name=redis-operator}
  patch: |-
    - op: add
      path: /metadata/annotations/cert-manager.io~1inject-ca-from
      value: redis-operator-system/redis-operator-webhook
