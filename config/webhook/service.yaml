apiVersion: v1
kind: Service
metadata:
  name: webhook-service
  namespace: system
spec:
  selector:
    app.kubernetes.io/name: redis-operator
  ports:
  - name: https
    port: 443
    targetPort: webhooks
