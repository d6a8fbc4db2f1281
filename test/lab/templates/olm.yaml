# OLM's two operators. Its package server is left out, as the lab has no aggregation layer.
apiVersion: v1
kind: Namespace
metadata: {name: olm}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: olm}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin}
subjects: [{kind: ServiceAccount, name: default, namespace: olm}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: olm, namespace: olm}
spec:
  selector: {matchLabels: {app: olm}}
  template:
    metadata: {labels: {app: olm}}
    spec:
      containers:
      - name: olm
        image: lab.local/olm:1
        command: [olm, --namespace=olm, --writeStatusName=]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: catalog, namespace: olm}
spec:
  selector: {matchLabels: {app: catalog}}
  template:
    metadata: {labels: {app: catalog}}
    spec:
      containers:
      - name: catalog
        image: lab.local/olm:1
        command: [catalog, --namespace=olm, --writeStatusName=, "--opmImage=10.77.0.1:5000/olm:1", "--util-image=10.77.0.1:5000/olm:1", --set-workload-user-id=true]
---
apiVersion: operators.coreos.com/v1
kind: OLMConfig
metadata: {name: cluster}
