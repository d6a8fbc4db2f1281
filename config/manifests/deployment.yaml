apiVersion: apps/v1
kind: Deployment
metadata:
  name: redis-operator-controller-manager
  namespace: redis-operator-system
  labels:
    app.kubernetes.io/managed-by: olm
spec:
  template:
    spec:
      containers:
      - name: manager
        env:
        - name: WATCH_NAMESPACE
          valueFrom: {fieldRef: {fieldPath: "metadata.annotations['olm.targetNamespaces']"}}
        # OLM mounts a certificate of its own there.
        volumeMounts:
        - {$patch: delete, mountPath: /tmp/k8s-webhook-server/serving-certs}
      volumes:
      - {$patch: delete, name: certificate}
