# Generated from config/ by make generate. Do not edit.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-ca
  namespace: redis-operator-system
spec:
  ca:
    secretName: redis-operator-ca
