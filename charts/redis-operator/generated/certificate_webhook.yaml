# Generated from config/ by make generate. Do not edit.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-webhook
  namespace: redis-operator-system
spec:
  dnsNames:
  - redis-operator-webhook-service.redis-operator-system.svc
  issuerRef:
    name: redis-operator-ca
  secretName: redis-operator-webhook-cert
