# For a Kubernetes with the Prometheus Operator. docs/monitoring.md describes it.
namespace: redis-operator-system
namePrefix: redis-operator-
labels:
- pairs:
    app.kubernetes.io/name: redis-operator
resources:
- podmonitor.yaml
- alerts.yaml
configMapGenerator:
- name: dashboard
  files: [redis.json=dashboard.json]
  options:
    disableNameSuffixHash: true
    # The sidecar of Grafana's chart loads every ConfigMap with this label.
    labels: {grafana_dashboard: "1"}
