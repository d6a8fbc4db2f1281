# Generated from config/ by make generate. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  labels:
    app.kubernetes.io/component: crd
    app.kubernetes.io/name: redis-operator
  name: redisscheduledbackups.redis.io
spec:
  group: redis.io
  names:
    categories:
    - redis
    kind: RedisScheduledBackup
    listKind: RedisScheduledBackupList
    plural: redisscheduledbackups
    singular: redisscheduledbackup
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.clusterName
      name: Cluster
      type: string
    - jsonPath: .spec.schedule
      name: Schedule
      type: string
    - jsonPath: .spec.suspend
      name: Suspend
      type: boolean
    - jsonPath: .status.lastScheduleTime
      name: Last
      type: date
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1
    schema:
      openAPIV3Schema:
        description: RedisScheduledBackup makes RedisBackups on a schedule, and deletes
          the oldest. They outlive it.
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
            description: RedisScheduledBackupSpec is the backups that are asked for.
            properties:
              clusterName:
                description: ClusterName names a RedisCluster in the same namespace.
                maxLength: 50
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
              deletionPolicy:
                description: DeletionPolicy is that of its backups. Unset, it is Retain,
                  except that the history limits do delete the files.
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
              failedBackupsHistoryLimit:
                default: 3
                description: FailedBackupsHistoryLimit is the number of failed ones
                  to keep.
                format: int32
                minimum: 0
                type: integer
              method:
                default: rdb
                description: Method is rdb, for a fresh snapshot, or aof, for the
                  append-only files, which needs no fork.
                enum:
                - rdb
                - aof
                type: string
              schedule:
                description: Schedule has the five fields of cron, or is a word such
                  as @daily, or @every and a duration.
                maxLength: 256
                type: string
              successfulBackupsHistoryLimit:
                default: 3
                description: SuccessfulBackupsHistoryLimit is the number of completed
                  backups to keep.
                format: int32
                minimum: 1
                type: integer
              suspend:
                default: false
                description: Suspend stops it making backups.
                type: boolean
              target:
                default: prefer-replica
                description: Target says which instance the data is read from. prefer-replica
                  takes the primary if no replica is in sync.
                enum:
                - prefer-replica
                - primary
                type: string
              timeZone:
                default: UTC
                description: TimeZone is the schedule's, such as Europe/Paris.
                maxLength: 64
                type: string
            required:
            - clusterName
            - destination
            - schedule
            type: object
          status:
            description: RedisScheduledBackupStatus is what the schedule has done,
              and will do.
            properties:
              error:
                description: Error says why the schedule cannot be followed.
                type: string
              lastBackupName:
                description: LastBackupName names the last RedisBackup that it has
                  made.
                type: string
              lastScheduleTime:
                description: LastScheduleTime is the time that the last backup was
                  made for.
                format: date-time
                type: string
              nextScheduleTime:
                description: NextScheduleTime is when the next is due. It is unset
                  while suspended.
                format: date-time
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: 'metadata.name must have at most 63 characters: its backups have
            it as a label'
          rule: size(self.metadata.name) <= 63
    served: true
    storage: true
    subresources:
      status: {}
