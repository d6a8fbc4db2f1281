resources:
- namespace.yaml
- manager.yaml
- disruption_budget.yaml
