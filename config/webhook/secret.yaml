# The operator fills this in, and renews it.
apiVersion: v1
kind: Secret
metadata:
  name: webhook-cert
  namespace: system
