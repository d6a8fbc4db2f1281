# Deleting a CRD deletes every object of its kind. This label lets an uninstall leave the CRDs out.
labels:
- pairs:
    app.kubernetes.io/component: crd
resources:
- bases/redis.io_redisbackups.yaml
- bases/redis.io_redisclusters.yaml
- bases/redis.io_redisscheduledbackups.yaml
- bases/redis.io_redisswitchovers.yaml
