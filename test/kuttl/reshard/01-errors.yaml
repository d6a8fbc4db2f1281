apiVersion: v1
kind: Pod
metadata:
  name: redis-30
