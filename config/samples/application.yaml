# For an application, which reads its URL from the key "url" of the Secret orders-redis.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: orders
spec:
  instances: 3
  connectionSecret:
    name: orders-redis
  # To choose the password, name a Secret with the key "password":
  # authSecret: {name: orders-password}
