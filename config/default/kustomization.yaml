namespace: redis-operator-system
namePrefix: redis-operator-
labels:
- pairs:
    app.kubernetes.io/name: redis-operator
resources:
- ../crd
- ../rbac
- ../manager
- ../webhook
