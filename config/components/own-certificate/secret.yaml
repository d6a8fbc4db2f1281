# The operator fills this in, and renews it.
apiVersion: v1
kind: Secret
metadata:
  name: redis-operator-webhook-cert
  namespace: redis-operator-system
