# Every write goes to a bucket, so that a new cluster can start from any moment of the last week.
# First run: kubectl create secret generic backup-keys --from-env-file=./keys
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: archived
spec:
  instances: 3
  backupCredentialsSecret: {name: backup-keys}
  archive:
    destination:
      s3: {bucket: backups, path: redis, region: eu-west-1}
