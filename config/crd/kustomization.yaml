resources:
- bases/redis.io_redisclusters.yaml
