apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: redis-data-0
status:
  phase: Bound
