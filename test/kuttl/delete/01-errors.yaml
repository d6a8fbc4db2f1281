apiVersion: v1
kind: Pod
metadata:
  name: redis-0
---
apiVersion: v1
kind: Service
metadata:
  name: redis-leader
---
apiVersion: v1
kind: Secret
metadata:
  name: redis-auth
---
apiVersion: v1
kind: Secret
metadata:
  name: redis-internal
---
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata:
  name: redis-primary
