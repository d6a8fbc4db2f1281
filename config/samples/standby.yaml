# A read-only copy of a cluster at another site, which has spec.standbyAccess.
# First create the Secret standby, with that site's password, and standby-tls, from a CA that both sites trust.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: standby
spec:
  instances: 3
  tlsSecret: {name: standby-tls}
  standbyAccess:    # so that the other site can follow this one after a move
    passwordSecret: {name: standby}
    service: {type: LoadBalancer}
  replicaMode:
    enabled: true
    source: {host: orders.east.example.com, authSecretName: standby, tls: true}
