# A renewed certificate takes up to a minute to reach the pods. Were it its own CA, the API server would
# distrust the old one for that long. So a CA that outlasts it signs it.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: redis-operator-self-signed
  namespace: redis-operator-system
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: redis-operator-ca
  namespace: redis-operator-system
spec:
  isCA: true
  commonName: redis-operator-ca
  duration: 87600h
  privateKey: {rotationPolicy: Never}
  secretName: redis-operator-ca
  issuerRef: {name: redis-operator-self-signed}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: redis-operator-ca
  namespace: redis-operator-system
spec:
  ca: {secretName: redis-operator-ca}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: redis-operator-webhook
  namespace: redis-operator-system
spec:
  dnsNames: [redis-operator-webhook-service.redis-operator-system.svc]
  secretName: redis-operator-webhook-cert
  issuerRef: {name: redis-operator-ca}
