apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: redis-data-0
