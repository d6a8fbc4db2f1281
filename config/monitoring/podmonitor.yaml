apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: controller-manager
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: redis-operator
  podMetricsEndpoints:
  - port: metrics
    path: /metrics
    # A cluster's figures keep its own namespace, and not the operator's.
    honorLabels: true
