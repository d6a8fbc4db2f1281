# Moves the primary of the cluster "example" to its best replica, and loses no write.
apiVersion: redis.io/v1
kind: RedisSwitchover
metadata:
  name: example
spec:
  clusterName: example
