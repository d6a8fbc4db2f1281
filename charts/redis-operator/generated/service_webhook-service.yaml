# Generated from config/ by make generate. Do not edit.
apiVersion: v1
kind: Service
metadata:
  labels:
    app.kubernetes.io/name: redis-operator
  name: redis-operator-webhook-service
  namespace: redis-operator-system
spec:
  ports:
  - name: https
    port: 443
    targetPort: webhooks
  selector:
    app.kubernetes.io/name: redis-operator
