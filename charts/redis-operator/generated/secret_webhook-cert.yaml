# Generated from config/ by make generate. Do not edit.
apiVersion: v1
kind: Secret
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-webhook-cert
  namespace: redis-operator-system
