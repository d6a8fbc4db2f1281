apiVersion: redis.io/v1
kind: RedisScheduledBackup
metadata:
  name: nightly
spec:
  clusterName: secure
  schedule: "30 2 * * *"
  successfulBackupsHistoryLimit: 7
  destination:
    azure: {container: backups, path: redis}
