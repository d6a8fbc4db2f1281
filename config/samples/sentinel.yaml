# For applications that speak Sentinel. docs/comparison.md compares its guarantees with standalone mode's.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: watched
spec:
  mode: sentinel
  instances: 3
  sentinel:
    instances: 3
    quorum: 2
    downAfter: 5s
  connectionSecret:
    name: watched-connection    # Has sentinel_host, sentinel_port, sentinel_password and master_name.
