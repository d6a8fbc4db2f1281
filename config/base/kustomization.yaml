# The operator with no source for its webhooks' certificate. Add one of ../components.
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
