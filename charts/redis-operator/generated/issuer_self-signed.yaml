# Generated from config/ by make generate. Do not edit.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-self-signed
  namespace: redis-operator-system
spec:
  selfSigned: {}
