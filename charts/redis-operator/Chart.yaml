apiVersion: v2
name: redis-operator
description: Runs Redis, and fences the old primary before it promotes a new one.
type: application
version: 0.1.0
appVersion: v0.1.0
kubeVersion: ">=1.30.0-0"
home: https://github.com/redisoperator/redis-operator
keywords: [redis, database, failover, operator]
