# TLS from cert-manager, and a user that can only read. It needs the Issuer and the Secrets that it names.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: secure
spec:
  instances: 3
  tls:
    issuerRef: {name: internal-ca}
  users:
  - name: reports
    passwordSecret: {name: reports-password}
    rules: "~* +@read +@connection"
  backupCredentialsSecret: {name: backup-keys}
