# The krew manifest. make plugin-archives sets its version, and adds each platform's archive and checksum.
apiVersion: krew.googlecontainertools.github.com/v1alpha2
kind: Plugin
metadata:
  name: redis
spec:
  version: VERSION
  homepage: https://github.com/redisoperator/redis-operator
  shortDescription: Look at and operate RedisClusters
  description: |
    For the clusters of redis-operator. It shows a cluster's topology, lag,
    lease and failovers. It switches over, fences, restarts, backs up and
    hibernates, runs redis-cli on the primary, and writes support bundles.
  caveats: |
    The verb cli needs redis-cli or valkey-cli on the PATH.
    For completion, link the plugin under a second name:
      ln -s kubectl-redis "${KREW_ROOT:-$HOME/.krew}/bin/kubectl_complete-redis"
  platforms:
