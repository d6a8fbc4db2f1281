apiVersion: operators.coreos.com/v1alpha1
kind: ClusterServiceVersion
metadata:
  annotations:
    alm-examples: |-
      [
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisBackup",
          "metadata": {
            "name": "before-upgrade"
          },
          "spec": {
            "clusterName": "secure",
            "destination": {
              "s3": {
                "bucket": "backups",
                "path": "redis",
                "region": "eu-west-1"
              }
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "archived"
          },
          "spec": {
            "archive": {
              "destination": {
                "s3": {
                  "bucket": "backups",
                  "path": "redis",
                  "region": "eu-west-1"
                }
              }
            },
            "backupCredentialsSecret": {
              "name": "backup-keys"
            },
            "instances": 3
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "cache"
          },
          "spec": {
            "instances": 2,
            "memory": {
              "maxMemoryPolicy": "allkeys-lru"
            },
            "redis": {
              "appendonly": "no",
              "save": ""
            },
            "resources": {
              "limits": {
                "memory": "512Mi"
              }
            },
            "storage": {
              "type": "emptyDir"
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "customized"
          },
          "spec": {
            "inheritedMetadata": {
              "labels": {
                "team": "shop"
              }
            },
            "instances": 3,
            "podTemplate": {
              "spec": {
                "containers": [
                  {
                    "env": [
                      {
                        "name": "TZ",
                        "value": "Europe/Paris"
                      }
                    ],
                    "name": "redis"
                  },
                  {
                    "command": [
                      "sh",
                      "-c",
                      "trap exit TERM; while sleep 1; do :; done"
                    ],
                    "image": "docker.io/library/busybox:1.37",
                    "name": "toolbox",
                    "securityContext": {
                      "allowPrivilegeEscalation": false,
                      "capabilities": {
                        "drop": [
                          "ALL"
                        ]
                      }
                    }
                  }
                ]
              }
            },
            "services": {
              "leader": {
                "loadBalancerSourceRanges": [
                  "192.0.2.0/24"
                ],
                "type": "LoadBalancer"
              }
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "durable"
          },
          "spec": {
            "instances": 3,
            "minSyncReplicas": 1,
            "redis": {
              "appendfsync": "always"
            },
            "storage": {
              "size": "10Gi"
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "durable-shards"
          },
          "spec": {
            "cluster": {
              "failoverPolicy": "Lease"
            },
            "minSyncReplicas": 1,
            "mode": "cluster",
            "primaryPlacement": {
              "spread": true
            },
            "replicasPerShard": 2,
            "shards": 3
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "example"
          },
          "spec": {
            "instances": 3
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "external"
          },
          "spec": {
            "externalAccess": {
              "annotations": {
                "external-dns.alpha.kubernetes.io/hostname": "{pod}.redis.example.com"
              },
              "hostTemplate": "{pod}.redis.example.com",
              "type": "LoadBalancer"
            },
            "mode": "cluster",
            "tlsSecret": {
              "name": "wildcard-redis-example-com"
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "lockeddown"
          },
          "spec": {
            "backupEndpoints": [],
            "connectionSecret": {
              "name": "shop-redis"
            },
            "connectionUser": "shop",
            "defaultUser": {
              "enabled": false
            },
            "instances": 3,
            "networkPolicy": {
              "clients": [
                {
                  "podSelector": {
                    "matchLabels": {
                      "app": "shop"
                    }
                  }
                }
              ],
              "enabled": true
            },
            "tls": {
              "issuerRef": {
                "name": "internal-ca"
              }
            },
            "tlsClientAuth": "Required",
            "users": [
              {
                "name": "shop",
                "passwordSecret": {
                  "key": "redis",
                  "name": "shop-passwords"
                },
                "rules": "~* \u0026* +@all -flushall -flushdb"
              }
            ]
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "migrated"
          },
          "spec": {
            "configFile": {
              "configMapName": "old-redis"
            },
            "defaultUser": {
              "rules": "-flushall -flushdb"
            },
            "instances": 3,
            "mode": "sentinel",
            "redis": {
              "appendonly": "yes",
              "save": [
                "3600 1",
                "300 100"
              ]
            },
            "sentinel": {
              "allowAnonymous": true,
              "masterName": "mymaster"
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "orders"
          },
          "spec": {
            "connectionSecret": {
              "name": "orders-redis"
            },
            "instances": 3
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "secure"
          },
          "spec": {
            "backupCredentialsSecret": {
              "name": "backup-keys"
            },
            "instances": 3,
            "tls": {
              "issuerRef": {
                "name": "internal-ca"
              }
            },
            "users": [
              {
                "name": "reports",
                "passwordSecret": {
                  "name": "reports-password"
                },
                "rules": "~* +@read +@connection"
              }
            ]
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "sharded"
          },
          "spec": {
            "cluster": {
              "nodeTimeout": "5s"
            },
            "connectionSecret": {
              "name": "sharded-connection"
            },
            "mode": "cluster",
            "replicasPerShard": 1,
            "shards": 3
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "standby"
          },
          "spec": {
            "instances": 3,
            "replicaMode": {
              "enabled": true,
              "source": {
                "authSecretName": "standby",
                "host": "orders.east.example.com",
                "tls": true
              }
            },
            "standbyAccess": {
              "passwordSecret": {
                "name": "standby"
              },
              "service": {
                "type": "LoadBalancer"
              }
            },
            "tlsSecret": {
              "name": "standby-tls"
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "watched"
          },
          "spec": {
            "connectionSecret": {
              "name": "watched-connection"
            },
            "instances": 3,
            "mode": "sentinel",
            "sentinel": {
              "downAfter": "5s",
              "instances": 3,
              "quorum": 2
            }
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisCluster",
          "metadata": {
            "name": "zonal"
          },
          "spec": {
            "failover": {
              "leaseDuration": "4s"
            },
            "instances": 3,
            "tolerations": [
              {
                "effect": "NoSchedule",
                "key": "dedicated",
                "value": "databases"
              }
            ],
            "topologySpreadConstraints": [
              {
                "labelSelector": {
                  "matchLabels": {
                    "redis.io/cluster": "zonal"
                  }
                },
                "maxSkew": 1,
                "topologyKey": "topology.kubernetes.io/zone",
                "whenUnsatisfiable": "DoNotSchedule"
              }
            ]
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisScheduledBackup",
          "metadata": {
            "name": "nightly"
          },
          "spec": {
            "clusterName": "secure",
            "destination": {
              "azure": {
                "container": "backups",
                "path": "redis"
              }
            },
            "schedule": "30 2 * * *",
            "successfulBackupsHistoryLimit": 7
          }
        },
        {
          "apiVersion": "redis.io/v1",
          "kind": "RedisSwitchover",
          "metadata": {
            "name": "example"
          },
          "spec": {
            "clusterName": "example"
          }
        }
      ]
    capabilities: Seamless Upgrades
    categories: Database
    containerImage: redis-operator:v0.1.0
    createdAt: "2027-01-01T09:20:30Z"
    description: Runs Redis, and fences the old primary before it promotes a new one.
    operatorframework.io/suggested-namespace: redis-operator-system
    operators.operatorframework.io/builder: operator-sdk-v1.42.0
    operators.operatorframework.io/project_layout: go.kubebuilder.io/v4
    repository: https://github.com/redisoperator/redis-operator
    support: Community
  labels:
    operatorframework.io/arch.amd64: supported
    operatorframework.io/arch.arm64: supported
    operatorframework.io/os.linux: supported
  name: redis-operator.v0.1.0
spec:
  apiservicedefinitions: {}
  customresourcedefinitions:
    owned:
    - description: One copy of a cluster's data in object storage.
      displayName: Redis Backup
      kind: RedisBackup
      name: redisbackups.redis.io
      resources:
      - kind: RedisCluster
        name: redisclusters.redis.io
        version: v1
      specDescriptors:
      - description: The RedisCluster to back up.
        displayName: Cluster
        path: clusterName
      - description: A replica if one is in sync, or the primary.
        displayName: Target
        path: target
      - description: A snapshot (rdb), or the append-only files (aof).
        displayName: Method
        path: method
      - description: A directory in S3 or in Azure Blob Storage.
        displayName: Destination
        path: destination
      - description: Whether the files go with a RedisBackup.
        displayName: Deletion policy
        path: deletionPolicy
      statusDescriptors:
      - description: Pending, Running, Completed or Failed.
        displayName: Phase
        path: phase
      - description: Its directory in the storage.
        displayName: Path
        path: backupPath
      - description: What went wrong last, or what is awaited.
        displayName: Error
        path: error
      version: v1
    - description: A Redis primary and its replicas.
      displayName: Redis Cluster
      kind: RedisCluster
      name: redisclusters.redis.io
      resources:
      - kind: Pod
        name: ""
        version: v1
      - kind: PersistentVolumeClaim
        name: ""
        version: v1
      - kind: Service
        name: ""
        version: v1
      - kind: Secret
        name: ""
        version: v1
      - kind: ServiceAccount
        name: ""
        version: v1
      - kind: Role
        name: ""
        version: v1
      - kind: RoleBinding
        name: ""
        version: v1
      - kind: PodDisruptionBudget
        name: ""
        version: v1
      - kind: NetworkPolicy
        name: ""
        version: v1
      - kind: Lease
        name: ""
        version: v1
      specDescriptors:
      - description: The primary and its replicas.
        displayName: Instances
        path: instances
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:podCount
      - description: Who decides failovers, the operator (standalone), Sentinels (sentinel)
          or Redis Cluster (cluster).
        displayName: Mode
        path: mode
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: An image of Redis 7 or later.
        displayName: Image
        path: imageName
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:text
      - description: The data volume of each instance.
        displayName: Storage
        path: storage
      - description: The class of the claims.
        displayName: Storage class
        path: storage.storageClassName
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes:StorageClass
      - description: Those of the redis container.
        displayName: Resources
        path: resources
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:resourceRequirements
      - description: The size of the dataset, and what Redis does at that size.
        displayName: Memory
        path: memory
      - description: Options of redis.conf, applied without a restart where Redis
          allows.
        displayName: Redis options
        path: redis
      - description: A Secret with the key "password". Unset, one is generated.
        displayName: Password
        path: authSecret
      - description: The name of that Secret.
        displayName: Secret
        path: authSecret.name
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes:Secret
      - description: Further Redis users, applied without a restart.
        displayName: Users
        path: users
      - description: A Secret whose key "acl" has yet more users.
        displayName: ACL file
        path: aclConfigSecret
      - description: How long a replaced password stays valid.
        displayName: Password grace period
        path: passwordGracePeriod
      - description: A Secret with the keys tls.crt and tls.key.
        displayName: Certificate
        path: tlsSecret
      - description: A Secret with the key ca.crt.
        displayName: CA
        path: caSecret
      - description: The issuer of the certificate, in place of a Secret.
        displayName: cert-manager
        path: tls
      - description: A Secret with the keys to S3 or Azure. Unset means workload identity.
        displayName: Backup credentials
        path: backupCredentialsSecret
      - description: The backup to start from.
        displayName: Bootstrap
        path: bootstrap
      - description: Where every write is copied to, for a restore to any moment.
        displayName: Archive
        path: archive
      - description: Lets a standby cluster follow this one.
        displayName: Standby access
        path: standbyAccess
      - description: Another cluster or an outside Redis to follow, and then take
          over from.
        displayName: Replica mode
        path: replicaMode
      - description: A Secret that the operator writes for applications.
        displayName: Connection Secret
        path: connectionSecret
      - description: The type, metadata and ports of each Service.
        displayName: Services
        path: services
      - description: The replicas that have a write before it is acknowledged.
        displayName: Minimum replicas
        path: minSyncReplicas
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:number
      - description: The most replicas that a write waits for.
        displayName: Maximum replicas
        path: maxSyncReplicas
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: What the minimum asks of a replica.
        displayName: Sync policy
        path: syncPolicy
      - description: Whether clients share connections behind the sync gate.
        displayName: Sync gate
        path: syncGate
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: How soon a primary counts as failed.
        displayName: Failover
        path: failover
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: What a primary does when it is cut off.
        displayName: Primary isolation
        path: primaryIsolation
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The Sentinels of sentinel mode.
        displayName: Sentinels
        path: sentinel
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The number of primaries that share the slots, in cluster mode.
        displayName: Shards
        path: shards
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The number of replicas of each of them.
        displayName: Replicas per shard
        path: replicasPerShard
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Who decides failovers in cluster mode, and the timing of elections.
        displayName: Cluster
        path: cluster
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The zones that primaries are moved to, and whether they are moved
          apart.
        displayName: Primary placement
        path: primaryPlacement
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Whether a rollout waits for approval before it updates the primary.
        displayName: Primary update strategy
        path: primaryUpdateStrategy
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Whether an instance waits for its drained node, or is built again
          elsewhere.
        displayName: Node maintenance window
        path: nodeMaintenanceWindow
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: A PodMonitor for the Prometheus Operator.
        displayName: Monitoring
        path: monitoring
      - description: Lets evictions take one instance at a time.
        displayName: Disruption budget
        path: enablePodDisruptionBudget
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:booleanSwitch
      - description: Those of the sidecar.
        displayName: Instance manager resources
        path: instanceManagerResources
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Node selector
        path: nodeSelector
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Affinity
        path: affinity
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Tolerations
        path: tolerations
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Topology spread
        path: topologySpreadConstraints
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Priority class
        path: priorityClassName
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Image pull Secrets
        path: imagePullSecrets
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: As in a pod.
        displayName: Security context
        path: podSecurityContext
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: How many seconds a stop of a Redis may take. The default follows
          from the memory.
        displayName: Grace period
        path: terminationGracePeriodSeconds
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:number
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: A whole redis.conf, in a ConfigMap.
        displayName: Configuration file
        path: configFile
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Redis modules, from the image or from a volume.
        displayName: Modules
        path: modules
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The rules of the user "default", and whether it needs a password.
        displayName: Default user
        path: defaultUser
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The user that the connection Secret is for.
        displayName: Connection user
        path: connectionUser
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Whether clients must show a certificate.
        displayName: Client certificates
        path: tlsClientAuth
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: The only endpoints that backups may name.
        displayName: Backup endpoints
        path: backupEndpoints
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: An address outside Kubernetes for each pod, in sentinel and cluster
          mode.
        displayName: External access
        path: externalAccess
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Clients are sent to DNS names, and not to IPs.
        displayName: Announce host names
        path: announceHostnames
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: A NetworkPolicy that admits the operator, the pods themselves
          and their clients.
        displayName: Network policy
        path: networkPolicy
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Containers, volumes and more, merged into every data pod.
        displayName: Pod template
        path: podTemplate
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Labels and annotations for every object of the cluster.
        displayName: Inherited metadata
        path: inheritedMetadata
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Labels and annotations for every pod.
        displayName: Pod metadata
        path: podMetadata
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Labels and annotations for the pods' service account.
        displayName: Service account metadata
        path: serviceAccountMetadata
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      statusDescriptors:
      - description: The conditions in one word.
        displayName: Phase
        path: phase
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes.phase
      - description: The pod that was last confirmed as the primary.
        displayName: Primary
        path: currentPrimary
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes:Pod
      - description: The pod that is chosen as the primary.
        displayName: Target primary
        path: targetPrimary
        x-descriptors:
        - urn:alm:descriptor:text
      - description: The number of the primary's grant.
        displayName: Epoch
        path: epoch
        x-descriptors:
        - urn:alm:descriptor:text
      - description: The pods that serve clients.
        displayName: Ready instances
        path: readyInstances
        x-descriptors:
        - urn:alm:descriptor:text
      - description: Each shard's primary, replicas and slots, in cluster mode.
        displayName: Shards
        path: shards
      - description: Each shard's lease, under the failover policy Lease.
        displayName: Shard leases
        path: shardLeases
      - description: The last ten failovers.
        displayName: Failovers
        path: failovers
      - description: What works, and what is awaited.
        displayName: Conditions
        path: conditions
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes.conditions
      version: v1
    - description: Makes backups on a schedule, and deletes the oldest.
      displayName: Redis Scheduled Backup
      kind: RedisScheduledBackup
      name: redisscheduledbackups.redis.io
      resources:
      - kind: RedisBackup
        name: redisbackups.redis.io
        version: v1
      specDescriptors:
      - description: The RedisCluster to back up.
        displayName: Cluster
        path: clusterName
      - description: A replica if one is in sync, or the primary.
        displayName: Target
        path: target
      - description: A snapshot (rdb), or the append-only files (aof).
        displayName: Method
        path: method
      - description: A directory in S3 or in Azure Blob Storage.
        displayName: Destination
        path: destination
      - description: Whether the files go with a RedisBackup.
        displayName: Deletion policy
        path: deletionPolicy
      - description: The five fields of cron.
        displayName: Schedule
        path: schedule
      - description: That of the schedule.
        displayName: Time zone
        path: timeZone
      - description: Stops it making backups.
        displayName: Suspend
        path: suspend
      - description: Older ones are deleted, with their files.
        displayName: Completed backups kept
        path: successfulBackupsHistoryLimit
      - description: Older ones are deleted.
        displayName: Failed backups kept
        path: failedBackupsHistoryLimit
      statusDescriptors:
      - description: The newest that it has made.
        displayName: Last backup
        path: lastBackupName
      - description: When the next is due.
        displayName: Next backup
        path: nextScheduleTime
      version: v1
    - description: One planned move of a cluster's primary.
      displayName: Redis Switchover
      kind: RedisSwitchover
      name: redisswitchovers.redis.io
      resources:
      - kind: Lease
        name: ""
        version: v1
      specDescriptors:
      - description: A RedisCluster in the same namespace.
        displayName: Cluster
        path: clusterName
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:text
      - description: The pod that is to become the primary. Unset means the best replica.
        displayName: Target
        path: target
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:text
      - description: The shard whose primary is to move, in cluster mode. Unset means
          the target's.
        displayName: Shard
        path: shard
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:number
      - description: The longest that writes are held.
        displayName: Timeout
        path: timeout
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:text
      - description: Default loses nothing. Force and Takeover may lose writes.
        displayName: Mode
        path: mode
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Your word, in a Takeover, in place of a fence.
        displayName: The old primary is down
        path: oldPrimaryIsDown
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:advanced
      - description: Rolls the move back.
        displayName: Abort
        path: abort
        x-descriptors:
        - urn:alm:descriptor:com.tectonic.ui:booleanSwitch
      statusDescriptors:
      - description: The state in one word.
        displayName: Phase
        path: phase
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes.phase
      - description: The pod that was chosen.
        displayName: New primary
        path: to
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes:Pod
      - description: How long the old primary held its writers.
        displayName: Write pause
        path: writePause
        x-descriptors:
        - urn:alm:descriptor:text
      - description: What is awaited, or what went wrong.
        displayName: Conditions
        path: conditions
        x-descriptors:
        - urn:alm:descriptor:io.kubernetes.conditions
      version: v1
  description: |
    Runs a Redis primary and its replicas, and **fences first**. A primary takes writes only while it holds a lease,
    and a replica is promoted only once the old primary has certainly stopped.

    - A partition does not leave two primaries.
    - Switchovers, rollouts and drains lose no write, and with `minSyncReplicas: 1` no failover does.
    - A primary that restarts empty does not wipe its replicas.
    - A healthy cluster keeps serving while the operator or the API server is down.
    - TLS, users, and backups to S3 or Azure work in every mode.

    ## Using it

    Create a `RedisCluster` with `instances: 3`. Applications connect to the Service `<name>-leader`, with the password
    in the Secret `<name>-auth`. Uninstalling the operator leaves every cluster running, with nobody to fail it over.

    ## Limits

    By default replication is asynchronous, so a failover can lose the last acknowledged writes.
    In sentinel mode and cluster mode, Redis itself decides failovers, and nothing fences the old primary.
  displayName: Redis Operator
  icon:
  - base64data: PHN2ZyB4bWxucz0iaHR0cDovL3d3dy53My5vcmcvMjAwMC9zdmciIHZpZXdCb3g9IjAgMCA2NCA2NCI+PHJlY3Qgd2lkdGg9IjY0IiBoZWlnaHQ9IjY0IiByeD0iMTIiIGZpbGw9IiNhNDFlMTEiLz48cGF0aCBkPSJNMTMgNTJWMjBsNS04IDUgOHYzMnptMTQgMFYyMGw1LTggNSA4djMyem0xNCAwVjIwbDUtOCA1IDh2MzJ6TTggMjZoNDh2NUg4em0wIDE0aDQ4djVIOHoiIGZpbGw9IiNmZmYiLz48L3N2Zz4=
    mediatype: image/svg+xml
  install:
    spec:
      clusterPermissions:
      - rules:
        - apiGroups:
          - ""
          resources:
          - nodes
          verbs:
          - list
          - watch
        - apiGroups:
          - ""
          resources:
          - persistentvolumes
          verbs:
          - get
        serviceAccountName: redis-operator-controller-manager
      deployments:
      - label:
          app.kubernetes.io/managed-by: olm
          app.kubernetes.io/name: redis-operator
        name: redis-operator-controller-manager
        spec:
          replicas: 2
          selector:
            matchLabels:
              app.kubernetes.io/name: redis-operator
          strategy: {}
          template:
            metadata:
              labels:
                app.kubernetes.io/name: redis-operator
            spec:
              containers:
              - args:
                - --leader-elect
                - --metrics-bind-address=:8080
                command:
                - /manager
                env:
                - name: RELATED_IMAGE_REDIS
                  value: docker.io/library/redis:8.8
                - name: WATCH_NAMESPACE
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.annotations['olm.targetNamespaces']
                - name: POD_NAME
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.name
                - name: POD_NAMESPACE
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.namespace
                - name: GOGC
                  value: "50"
                - name: RELATED_IMAGE_INSTANCE_MANAGER
                  value: redis-operator:v0.1.0
                image: redis-operator:v0.1.0
                livenessProbe:
                  httpGet:
                    path: /healthz
                    port: probes
                  timeoutSeconds: 5
                name: manager
                ports:
                - containerPort: 9443
                  name: webhooks
                - containerPort: 8081
                  name: probes
                - containerPort: 8080
                  name: metrics
                readinessProbe:
                  httpGet:
                    path: /readyz
                    port: probes
                  periodSeconds: 2
                  timeoutSeconds: 3
                resources:
                  limits:
                    memory: 1Gi
                  requests:
                    cpu: 100m
                    memory: 128Mi
                securityContext:
                  allowPrivilegeEscalation: false
                  capabilities:
                    drop:
                    - ALL
                  readOnlyRootFilesystem: true
                startupProbe:
                  failureThreshold: 3600
                  httpGet:
                    path: /healthz
                    port: probes
                  periodSeconds: 1
              securityContext:
                runAsNonRoot: true
                seccompProfile:
                  type: RuntimeDefault
              serviceAccountName: redis-operator-controller-manager
              topologySpreadConstraints:
              - labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: redis-operator
                matchLabelKeys:
                - pod-template-hash
                maxSkew: 1
                nodeTaintsPolicy: Honor
                topologyKey: kubernetes.io/hostname
                whenUnsatisfiable: DoNotSchedule
      permissions:
      - rules:
        - apiGroups:
          - coordination.k8s.io
          resources:
          - leases
          verbs:
          - get
          - create
          - update
        - apiGroups:
          - ""
          resources:
          - events
          verbs:
          - create
          - patch
        - apiGroups:
          - ""
          resources:
          - pods
          verbs:
          - get
        - apiGroups:
          - ""
          resources:
          - configmaps
          - namespaces
          verbs:
          - get
        - apiGroups:
          - ""
          resources:
          - persistentvolumeclaims
          - pods
          - secrets
          - serviceaccounts
          - services
          verbs:
          - create
          - delete
          - get
          - list
          - patch
          - watch
        - apiGroups:
          - ""
          resources:
          - pods/resize
          verbs:
          - patch
        - apiGroups:
          - cert-manager.io
          resources:
          - certificates
          verbs:
          - create
          - delete
          - get
          - patch
        - apiGroups:
          - coordination.k8s.io
          resources:
          - leases
          verbs:
          - create
          - delete
          - get
          - list
          - patch
          - update
          - watch
        - apiGroups:
          - discovery.k8s.io
          resources:
          - endpointslices
          verbs:
          - list
          - watch
        - apiGroups:
          - events.k8s.io
          resources:
          - events
          verbs:
          - create
          - patch
        - apiGroups:
          - monitoring.coreos.com
          resources:
          - podmonitors
          verbs:
          - create
          - delete
          - get
          - patch
        - apiGroups:
          - networking.k8s.io
          resources:
          - networkpolicies
          verbs:
          - create
          - delete
          - get
          - list
          - patch
          - watch
        - apiGroups:
          - policy
          resources:
          - poddisruptionbudgets
          verbs:
          - create
          - delete
          - get
          - list
          - patch
          - watch
        - apiGroups:
          - rbac.authorization.k8s.io
          resources:
          - rolebindings
          - roles
          verbs:
          - create
          - delete
          - get
          - list
          - patch
          - watch
        - apiGroups:
          - redis.io
          resources:
          - redisbackups
          verbs:
          - create
          - delete
          - list
          - patch
          - watch
        - apiGroups:
          - redis.io
          resources:
          - redisbackups/status
          - redisclusters/finalizers
          - redisclusters/status
          - redisscheduledbackups/status
          - redisswitchovers/status
          verbs:
          - update
        - apiGroups:
          - redis.io
          resources:
          - redisclusters
          verbs:
          - get
          - list
          - patch
          - watch
        - apiGroups:
          - redis.io
          resources:
          - redisscheduledbackups
          verbs:
          - list
          - watch
        - apiGroups:
          - redis.io
          resources:
          - redisswitchovers
          verbs:
          - create
          - delete
          - list
          - watch
        serviceAccountName: redis-operator-controller-manager
    strategy: deployment
  installModes:
  - supported: true
    type: OwnNamespace
  - supported: true
    type: SingleNamespace
  - supported: true
    type: MultiNamespace
  - supported: true
    type: AllNamespaces
  keywords:
  - redis
  - database
  - cache
  - failover
  - high availability
  links:
  - name: Documentation
    url: https://github.com/redisoperator/redis-operator#readme
  maturity: alpha
  minKubeVersion: 1.30.0
  provider:
    name: The redis-operator project
    url: https://github.com/redisoperator/redis-operator
  relatedImages:
  - image: docker.io/library/redis:8.8
    name: redis
  - image: redis-operator:v0.1.0
    name: instance-manager
  version: 0.1.0
  webhookdefinitions:
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Fail
    generateName: default-create.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - CREATE
      resources:
      - redisclusters
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 5
    type: MutatingAdmissionWebhook
    webhookPath: /mutate-redis-io-v1-rediscluster
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Ignore
    generateName: default-update.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - UPDATE
      resources:
      - redisclusters
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 1
    type: MutatingAdmissionWebhook
    webhookPath: /mutate-redis-io-v1-rediscluster
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Fail
    generateName: validate-create.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - CREATE
      resources:
      - redisclusters
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 5
    type: ValidatingAdmissionWebhook
    webhookPath: /validate-redis-io-v1-rediscluster
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Ignore
    generateName: validate-schedule.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - CREATE
      - UPDATE
      resources:
      - redisscheduledbackups
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 1
    type: ValidatingAdmissionWebhook
    webhookPath: /validate-redis-io-v1-redisscheduledbackup
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Ignore
    generateName: validate-update.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - UPDATE
      resources:
      - redisclusters
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 1
    type: ValidatingAdmissionWebhook
    webhookPath: /validate-redis-io-v1-rediscluster
  - admissionReviewVersions:
    - v1
    containerPort: 443
    deploymentName: redis-operator-controller-manager
    failurePolicy: Ignore
    generateName: warn-switchover.redis.io
    rules:
    - apiGroups:
      - redis.io
      apiVersions:
      - v1
      operations:
      - CREATE
      resources:
      - redisswitchovers
    sideEffects: None
    targetPort: webhooks
    timeoutSeconds: 1
    type: ValidatingAdmissionWebhook
    webhookPath: /validate-redis-io-v1-redisswitchover
