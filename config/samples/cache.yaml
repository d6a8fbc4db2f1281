# A cache: nothing on disk, and the least recently used keys make room for new ones.
apiVersion: redis.io/v1
kind: RedisCluster
metadata:
  name: cache
spec:
  instances: 2
  storage:
    type: emptyDir
  resources:
    limits: {memory: 512Mi}    # The dataset gets 75 % of this.
  memory:
    maxMemoryPolicy: allkeys-lru
  redis:
    appendonly: "no"
    save: ""
