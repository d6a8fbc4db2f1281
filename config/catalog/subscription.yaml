apiVersion: v1
kind: Namespace
metadata:
  name: redis-operator-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: operators.coreos.com/v1alpha1
kind: CatalogSource
metadata:
  name: redis-operator
  namespace: redis-operator-system
spec:
  displayName: Redis Operator
  sourceType: grpc
  image: CATALOG_IMG
  grpcPodConfig:
    securityContextConfig: restricted
    extractContent: {catalogDir: /configs}
---
apiVersion: operators.coreos.com/v1
kind: OperatorGroup
metadata:
  name: redis-operator
  namespace: redis-operator-system
# To watch only some namespaces, list them in spec.targetNamespaces.
---
apiVersion: operators.coreos.com/v1alpha1
kind: Subscription
metadata:
  name: redis-operator
  namespace: redis-operator-system
spec:
  name: redis-operator
  channel: candidate
  source: redis-operator
  sourceNamespace: redis-operator-system
