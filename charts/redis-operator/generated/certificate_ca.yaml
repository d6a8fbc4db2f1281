# Generated from config/ by make generate. Do not edit.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-ca
  namespace: redis-operator-system
spec:
  commonName: redis-operator-ca
  duration: 87600h
  isCA: true
  issuerRef:
    name: redis-operator-self-signed
  privateKey:
    rotationPolicy: Never
  secretName: redis-operator-ca
