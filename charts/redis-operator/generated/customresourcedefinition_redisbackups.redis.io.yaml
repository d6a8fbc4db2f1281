# Generated from config/ by make generate. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  labels:
    app.kubernetes.io/component: crd
    app.kubernetes.io/name: redis-operator
  name: redisbackups.redis.io
spec:
  group: redis.io
  names:
    categories:
    - redis
    kind: RedisBackup
    listKind: RedisBackupList
    plural: redisbackups
    singular: redisbackup
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.clusterName
      name: Cluster
      type: string
    - jsonPath: .status.phase
      name: Phase
      type: string
    - jsonPath: .status.backupSize
      name: Bytes
      type: integer
    - jsonPath: .status.backupPath
      name: Path
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1
    schema:
      openAPIV3Schema:
        description: RedisBackup is one copy of a cluster's data in object storage.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: RedisBackupSpec is the backup that is asked for.
            properties:
              clusterName:
                description: ClusterName names a RedisCluster in the same namespace.
                maxLength: 50
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
              deletionPolicy:
                default: Retain
                description: DeletionPolicy Delete removes the stored files with this
                  object, for as long as the cluster exists.
                enum:
                - Retain
                - Delete
                type: string
              destination:
                description: Destination is the directory that backups are stored
                  below.
                properties:
                  azure:
                    description: Azure is a directory in Azure Blob Storage.
                    properties:
                      accountName:
                        description: AccountName is the storage account. Unset means
                          that of the credentials.
                        maxLength: 64
                        pattern: ^[a-z0-9]+$
                        type: string
                      container:
                        description: Container names one that exists.
                        maxLength: 63
                        pattern: ^[a-z0-9][-a-z0-9]*$
                        type: string
                      endpoint:
                        description: Endpoint is the URL of the account's blob service,
                          if that is not in Azure's public cloud.
                        maxLength: 512
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http:// or https:// URL, with no credentials
                            and no query
                          rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                      path:
                        description: Path is a directory in it. Unset means the top.
                        maxLength: 512
                        pattern: ^[^\x00-\x1f\\]*$
                        type: string
                    required:
                    - container
                    type: object
                  caSecret:
                    description: CASecret names a Secret whose key "ca.crt" has the
                      CA of the endpoint's certificate, if that is a private one.
                    properties:
                      key:
                        description: Key says which of the Secret's keys has the value,
                          where only one is read. Each field names its default.
                        maxLength: 253
                        pattern: ^[-._a-zA-Z0-9]+$
                        type: string
                      name:
                        description: Name is the Secret's.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - name
                    type: object
                  gcs:
                    description: GCS is a directory in Google Cloud Storage.
                    properties:
                      bucket:
                        description: Bucket names one that exists.
                        maxLength: 222
                        pattern: ^[a-z0-9][-a-z0-9_.]*$
                        type: string
                      endpoint:
                        description: Endpoint is the URL of a service other than Google's
                          public one, without /storage/v1.
                        maxLength: 512
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http:// or https:// URL, with no credentials
                            and no query
                          rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                      path:
                        description: Path is a directory in it. Unset means the top.
                        maxLength: 512
                        pattern: ^[^\x00-\x1f\\]*$
                        type: string
                    required:
                    - bucket
                    type: object
                  s3:
                    description: S3 is a directory in Amazon S3, or in a compatible
                      service.
                    properties:
                      bucket:
                        description: Bucket names one that exists.
                        maxLength: 255
                        pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                        type: string
                      endpoint:
                        description: Endpoint is the URL of a service other than Amazon's.
                        maxLength: 512
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http:// or https:// URL, with no credentials
                            and no query
                          rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                      path:
                        description: Path is a directory in it. Unset means the top.
                        maxLength: 512
                        pattern: ^[^\x00-\x1f\\]*$
                        type: string
                      region:
                        description: Region is the bucket's. Unset means the pod's
                          AWS_REGION, or else us-east-1.
                        maxLength: 64
                        type: string
                    required:
                    - bucket
                    type: object
                type: object
                x-kubernetes-validations:
                - message: set one of s3, azure and gcs
                  rule: has(self.s3) != has(self.azure) || has(self.gcs)
                - message: set only one of s3, azure and gcs
                  rule: '!has(self.gcs) || !has(self.s3) && !has(self.azure)'
              method:
                default: rdb
                description: Method is rdb, for a fresh snapshot, or aof, for the
                  append-only files, which needs no fork.
                enum:
                - rdb
                - aof
                type: string
              target:
                default: prefer-replica
                description: Target says which instance the data is read from. prefer-replica
                  takes the primary if no replica is in sync.
                enum:
                - prefer-replica
                - primary
                type: string
            required:
            - clusterName
            - destination
            type: object
            x-kubernetes-validations:
            - message: only spec.deletionPolicy may change; create another RedisBackup
              rule: self.clusterName == oldSelf.clusterName && self.target == oldSelf.target
                && self.method == oldSelf.method && self.destination == oldSelf.destination
          status:
            description: RedisBackupStatus is how far the backup has come.
            properties:
              attempts:
                description: Attempts counts the times that it has begun.
                format: int32
                type: integer
              backupPath:
                description: BackupPath is its directory in the bucket or the container,
                  and the path for spec.bootstrap.from.
                type: string
              backupSize:
                description: BackupSize is the number of bytes stored.
                format: int64
                type: integer
              completedAt:
                description: CompletedAt is when it completed, or failed for good.
                format: date-time
                type: string
              conditions:
                description: Conditions holds Complete.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              error:
                description: Error is what went wrong last, or what is awaited.
                type: string
              interruptedAt:
                description: InterruptedAt is when it last failed or was held up.
                format: date-time
                type: string
              phase:
                description: Phase is its state in one word, and the reason of Complete.
                type: string
              shardArtifacts:
                description: ShardArtifacts has one entry for each shard, and outside
                  cluster mode just one.
                items:
                  description: ShardArtifact is the data of one shard.
                  properties:
                    epoch:
                      description: Epoch is that of the shard's primary, in cluster
                        mode.
                      format: int64
                      type: integer
                    file:
                      description: File is its name in the backup's directory. It
                        is empty until that has been written.
                      type: string
                    pod:
                      description: Pod is the instance that it is read from.
                      type: string
                    sha256:
                      description: SHA256 is its checksum, which a restore verifies.
                      type: string
                    shard:
                      description: Shard is its index, and 0 outside cluster mode.
                      format: int32
                      type: integer
                    size:
                      description: Size is in bytes.
                      format: int64
                      type: integer
                    slots:
                      description: Slots are the shard's, in cluster mode.
                      type: string
                  required:
                  - pod
                  - shard
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              startedAt:
                description: StartedAt is when the last attempt began.
                format: date-time
                type: string
              targetPod:
                description: TargetPod is the instance that is read. In cluster mode
                  it is that of the first shard.
                type: string
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
