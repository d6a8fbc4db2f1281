# The hand-written part. operator-sdk adds the version, the deployment, the permissions, the webhooks and the examples.
apiVersion: operators.coreos.com/v1alpha1
kind: ClusterServiceVersion
metadata:
  name: redis-operator.v0.0.0
  annotations:
    capabilities: Seamless Upgrades
    categories: Database
    containerImage: redis-operator:dev
    createdAt: "2026-12-21T00:00:00Z"
    description: Runs Redis, and fences the old primary before it promotes a new one.
    operatorframework.io/suggested-namespace: redis-operator-system
    repository: https://github.com/redisoperator/redis-operator
    support: Community
  labels:
    operatorframework.io/arch.amd64: supported
    operatorframework.io/arch.arm64: supported
    operatorframework.io/os.linux: supported
spec:
  displayName: Redis Operator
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
  icon:
  - mediatype: image/svg+xml
    base64data: PHN2ZyB4bWxucz0iaHR0cDovL3d3dy53My5vcmcvMjAwMC9zdmciIHZpZXdCb3g9IjAgMCA2NCA2NCI+PHJlY3Qgd2lkdGg9IjY0IiBoZWlnaHQ9IjY0IiByeD0iMTIiIGZpbGw9IiNhNDFlMTEiLz48cGF0aCBkPSJNMTMgNTJWMjBsNS04IDUgOHYzMnptMTQgMFYyMGw1LTggNSA4djMyem0xNCAwVjIwbDUtOCA1IDh2MzJ6TTggMjZoNDh2NUg4em0wIDE0aDQ4djVIOHoiIGZpbGw9IiNmZmYiLz48L3N2Zz4=
  keywords: [redis, database, cache, failover, high availability]
  maturity: alpha
  minKubeVersion: 1.30.0
  provider:
    name: The redis-operator project
    url: https://github.com/redisoperator/redis-operator
  links:
  - name: Documentation
    url: https://github.com/redisoperator/redis-operator#readme
  version: 0.0.0
  install:
    strategy: deployment
  installModes:
  - {type: OwnNamespace, supported: true}
  - {type: SingleNamespace, supported: true}
  - {type: MultiNamespace, supported: true}
  - {type: AllNamespaces, supported: true}
  customresourcedefinitions:
    owned:
    - name: redisclusters.redis.io
      kind: RedisCluster
      version: v1
      displayName: Redis Cluster
      description: A Redis primary and its replicas.
      resources:
      - {kind: Pod, version: v1, name: ""}
      - {kind: PersistentVolumeClaim, version: v1, name: ""}
      - {kind: Service, version: v1, name: ""}
      - {kind: Secret, version: v1, name: ""}
      - {kind: ServiceAccount, version: v1, name: ""}
      - {kind: Role, version: v1, name: ""}
      - {kind: RoleBinding, version: v1, name: ""}
      - {kind: PodDisruptionBudget, version: v1, name: ""}
      - {kind: NetworkPolicy, version: v1, name: ""}
      - {kind: Lease, version: v1, name: ""}
      specDescriptors:
      - path: instances
        displayName: Instances
        description: The primary and its replicas.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:podCount"]
      - path: mode
        displayName: Mode
        description: Who decides failovers, the operator (standalone), Sentinels (sentinel) or Redis Cluster (cluster).
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: imageName
        displayName: Image
        description: An image of Redis 7 or later.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:text"]
      - path: storage
        displayName: Storage
        description: The data volume of each instance.
      - path: storage.storageClassName
        displayName: Storage class
        description: The class of the claims.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes:StorageClass"]
      - path: resources
        displayName: Resources
        description: Those of the redis container.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:resourceRequirements"]
      - path: memory
        displayName: Memory
        description: The size of the dataset, and what Redis does at that size.
      - path: redis
        displayName: Redis options
        description: Options of redis.conf, applied without a restart where Redis allows.
      - path: authSecret
        displayName: Password
        description: A Secret with the key "password". Unset, one is generated.
      - path: authSecret.name
        displayName: Secret
        description: The name of that Secret.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes:Secret"]
      - path: users
        displayName: Users
        description: Further Redis users, applied without a restart.
      - path: aclConfigSecret
        displayName: ACL file
        description: A Secret whose key "acl" has yet more users.
      - path: passwordGracePeriod
        displayName: Password grace period
        description: How long a replaced password stays valid.
      - path: tlsSecret
        displayName: Certificate
        description: A Secret with the keys tls.crt and tls.key.
      - path: caSecret
        displayName: CA
        description: A Secret with the key ca.crt.
      - path: tls
        displayName: cert-manager
        description: The issuer of the certificate, in place of a Secret.
      - path: backupCredentialsSecret
        displayName: Backup credentials
        description: A Secret with the keys to S3 or Azure. Unset means workload identity.
      - path: bootstrap
        displayName: Bootstrap
        description: The backup to start from.
      - path: archive
        displayName: Archive
        description: Where every write is copied to, for a restore to any moment.
      - path: standbyAccess
        displayName: Standby access
        description: Lets a standby cluster follow this one.
      - path: replicaMode
        displayName: Replica mode
        description: Another cluster or an outside Redis to follow, and then take over from.
      - path: connectionSecret
        displayName: Connection Secret
        description: A Secret that the operator writes for applications.
      - path: services
        displayName: Services
        description: The type, metadata and ports of each Service.
      - path: minSyncReplicas
        displayName: Minimum replicas
        description: The replicas that have a write before it is acknowledged.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:number"]
      - path: maxSyncReplicas
        displayName: Maximum replicas
        description: The most replicas that a write waits for.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: syncPolicy
        displayName: Sync policy
        description: What the minimum asks of a replica.
      - path: syncGate
        displayName: Sync gate
        description: Whether clients share connections behind the sync gate.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: failover
        displayName: Failover
        description: How soon a primary counts as failed.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: primaryIsolation
        displayName: Primary isolation
        description: What a primary does when it is cut off.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: sentinel
        displayName: Sentinels
        description: The Sentinels of sentinel mode.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: shards
        displayName: Shards
        description: The number of primaries that share the slots, in cluster mode.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: replicasPerShard
        displayName: Replicas per shard
        description: The number of replicas of each of them.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: cluster
        displayName: Cluster
        description: Who decides failovers in cluster mode, and the timing of elections.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: primaryPlacement
        displayName: Primary placement
        description: The zones that primaries are moved to, and whether they are moved apart.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: primaryUpdateStrategy
        displayName: Primary update strategy
        description: Whether a rollout waits for approval before it updates the primary.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: nodeMaintenanceWindow
        displayName: Node maintenance window
        description: Whether an instance waits for its drained node, or is built again elsewhere.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: monitoring
        displayName: Monitoring
        description: A PodMonitor for the Prometheus Operator.
      - path: enablePodDisruptionBudget
        displayName: Disruption budget
        description: Lets evictions take one instance at a time.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:booleanSwitch"]
      - path: instanceManagerResources
        displayName: Instance manager resources
        description: Those of the sidecar.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: nodeSelector
        displayName: Node selector
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: affinity
        displayName: Affinity
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: tolerations
        displayName: Tolerations
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: topologySpreadConstraints
        displayName: Topology spread
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: priorityClassName
        displayName: Priority class
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: imagePullSecrets
        displayName: Image pull Secrets
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: podSecurityContext
        displayName: Security context
        description: As in a pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: terminationGracePeriodSeconds
        displayName: Grace period
        description: How many seconds a stop of a Redis may take. The default follows from the memory.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:number", "urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: configFile
        displayName: Configuration file
        description: A whole redis.conf, in a ConfigMap.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: modules
        displayName: Modules
        description: Redis modules, from the image or from a volume.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: defaultUser
        displayName: Default user
        description: The rules of the user "default", and whether it needs a password.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: connectionUser
        displayName: Connection user
        description: The user that the connection Secret is for.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: tlsClientAuth
        displayName: Client certificates
        description: Whether clients must show a certificate.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: backupEndpoints
        displayName: Backup endpoints
        description: The only endpoints that backups may name.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: externalAccess
        displayName: External access
        description: An address outside Kubernetes for each pod, in sentinel and cluster mode.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: announceHostnames
        displayName: Announce host names
        description: Clients are sent to DNS names, and not to IPs.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: networkPolicy
        displayName: Network policy
        description: A NetworkPolicy that admits the operator, the pods themselves and their clients.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: podTemplate
        displayName: Pod template
        description: Containers, volumes and more, merged into every data pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: inheritedMetadata
        displayName: Inherited metadata
        description: Labels and annotations for every object of the cluster.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: podMetadata
        displayName: Pod metadata
        description: Labels and annotations for every pod.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: serviceAccountMetadata
        displayName: Service account metadata
        description: Labels and annotations for the pods' service account.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      statusDescriptors:
      - path: phase
        displayName: Phase
        description: The conditions in one word.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes.phase"]
      - path: currentPrimary
        displayName: Primary
        description: The pod that was last confirmed as the primary.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes:Pod"]
      - path: targetPrimary
        displayName: Target primary
        description: The pod that is chosen as the primary.
        x-descriptors: ["urn:alm:descriptor:text"]
      - path: epoch
        displayName: Epoch
        description: The number of the primary's grant.
        x-descriptors: ["urn:alm:descriptor:text"]
      - path: readyInstances
        displayName: Ready instances
        description: The pods that serve clients.
        x-descriptors: ["urn:alm:descriptor:text"]
      - path: shards
        displayName: Shards
        description: Each shard's primary, replicas and slots, in cluster mode.
      - path: shardLeases
        displayName: Shard leases
        description: Each shard's lease, under the failover policy Lease.
      - path: failovers
        displayName: Failovers
        description: The last ten failovers.
      - path: conditions
        displayName: Conditions
        description: What works, and what is awaited.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes.conditions"]
    - name: redisbackups.redis.io
      kind: RedisBackup
      version: v1
      displayName: Redis Backup
      description: One copy of a cluster's data in object storage.
      resources:
      - {kind: RedisCluster, version: v1, name: redisclusters.redis.io}
      specDescriptors:
      - path: clusterName
        displayName: Cluster
        description: The RedisCluster to back up.
      - path: target
        displayName: Target
        description: A replica if one is in sync, or the primary.
      - path: method
        displayName: Method
        description: A snapshot (rdb), or the append-only files (aof).
      - path: destination
        displayName: Destination
        description: A directory in S3 or in Azure Blob Storage.
      - path: deletionPolicy
        displayName: Deletion policy
        description: Whether the files go with a RedisBackup.
      statusDescriptors:
      - path: phase
        displayName: Phase
        description: Pending, Running, Completed or Failed.
      - path: backupPath
        displayName: Path
        description: Its directory in the storage.
      - path: error
        displayName: Error
        description: What went wrong last, or what is awaited.
    - name: redisscheduledbackups.redis.io
      kind: RedisScheduledBackup
      version: v1
      displayName: Redis Scheduled Backup
      description: Makes backups on a schedule, and deletes the oldest.
      resources:
      - {kind: RedisBackup, version: v1, name: redisbackups.redis.io}
      specDescriptors:
      - path: clusterName
        displayName: Cluster
        description: The RedisCluster to back up.
      - path: target
        displayName: Target
        description: A replica if one is in sync, or the primary.
      - path: method
        displayName: Method
        description: A snapshot (rdb), or the append-only files (aof).
      - path: destination
        displayName: Destination
        description: A directory in S3 or in Azure Blob Storage.
      - path: deletionPolicy
        displayName: Deletion policy
        description: Whether the files go with a RedisBackup.
      - path: schedule
        displayName: Schedule
        description: The five fields of cron.
      - path: timeZone
        displayName: Time zone
        description: That of the schedule.
      - path: suspend
        displayName: Suspend
        description: Stops it making backups.
      - path: successfulBackupsHistoryLimit
        displayName: Completed backups kept
        description: Older ones are deleted, with their files.
      - path: failedBackupsHistoryLimit
        displayName: Failed backups kept
        description: Older ones are deleted.
      statusDescriptors:
      - path: lastBackupName
        displayName: Last backup
        description: The newest that it has made.
      - path: nextScheduleTime
        displayName: Next backup
        description: When the next is due.
    - name: redisswitchovers.redis.io
      kind: RedisSwitchover
      version: v1
      displayName: Redis Switchover
      description: One planned move of a cluster's primary.
      resources:
      - {kind: Lease, version: v1, name: ""}
      specDescriptors:
      - path: clusterName
        displayName: Cluster
        description: A RedisCluster in the same namespace.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:text"]
      - path: target
        displayName: Target
        description: The pod that is to become the primary. Unset means the best replica.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:text"]
      - path: shard
        displayName: Shard
        description: The shard whose primary is to move, in cluster mode. Unset means the target's.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:number"]
      - path: timeout
        displayName: Timeout
        description: The longest that writes are held.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:text"]
      - path: mode
        displayName: Mode
        description: Default loses nothing. Force and Takeover may lose writes.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: oldPrimaryIsDown
        displayName: The old primary is down
        description: Your word, in a Takeover, in place of a fence.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:advanced"]
      - path: abort
        displayName: Abort
        description: Rolls the move back.
        x-descriptors: ["urn:alm:descriptor:com.tectonic.ui:booleanSwitch"]
      statusDescriptors:
      - path: phase
        displayName: Phase
        description: The state in one word.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes.phase"]
      - path: to
        displayName: New primary
        description: The pod that was chosen.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes:Pod"]
      - path: writePause
        displayName: Write pause
        description: How long the old primary held its writers.
        x-descriptors: ["urn:alm:descriptor:text"]
      - path: conditions
        displayName: Conditions
        description: What is awaited, or what went wrong.
        x-descriptors: ["urn:alm:descriptor:io.kubernetes.conditions"]
