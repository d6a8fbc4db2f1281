apiVersion: redis.io/v1
kind: RedisBackup
metadata:
  name: before-upgrade
spec:
  clusterName: secure
  destination:
    s3: {bucket: backups, path: redis, region: eu-west-1}
