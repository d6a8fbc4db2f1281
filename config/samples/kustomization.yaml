resources:
- rediscluster.yaml
