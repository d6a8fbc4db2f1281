# Generated from config/ by make generate. Do not edit.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-controller-manager
  namespace: redis-operator-system
spec:
  podMetricsEndpoints:
  - honorLabels: true
    path: /metrics
    port: metrics
  selector:
    matchLabels:
      app.kubernetes.io/name: redis-operator
