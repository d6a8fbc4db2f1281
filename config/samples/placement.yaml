# One instance in each zone, which may also run on nodes that are set apart for databases.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: zonal
spec:
  instances: 3
  topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: topology.kubernetes.io/zone
    whenUnsatisfiable: DoNotSchedule
    labelSelector:
      matchLabels: {redis.io/cluster: zonal}
  tolerations:
  - {key: dedicated, value: databases, effect: NoSchedule}
  failover:
    leaseDuration: 4s    # Rides out longer gaps between zones, and makes a failover wait as much longer.
