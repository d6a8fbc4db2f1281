# Generated from config/ by make generate. Do not edit.
apiVersion: v1
kind: ServiceAccount
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-controller-manager
  namespace: redis-operator-system
