apiVersion: v1
kind: Service
metadata:
  creationTimestamp: null
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-webhook-service
spec:
  ports:
  - name: https
    port: 443
    targetPort: webhooks
  selector:
    app.kubernetes.io/name: redis-operator
status:
  loadBalancer: {}
