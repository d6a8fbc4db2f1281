package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RedisBackup is one copy of a cluster's data in object storage.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=redis
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="Cluster",type=string,JSONPath=`.spec.clusterName`
// +kubebuilder:printcolumn:name="Phase",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Bytes",type=integer,JSONPath=`.status.backupSize`
// +kubebuilder:printcolumn:name="Path",type=string,JSONPath=`.status.backupPath`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type RedisBackup struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec RedisBackupSpec `json:"spec"`
	// +optional
	Status RedisBackupStatus `json:"status,omitzero"`
}

// RedisBackupList is a list of RedisBackups.
//
// +kubebuilder:object:root=true
type RedisBackupList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []RedisBackup `json:"items"`
}

// RedisBackupSpec is the backup that is asked for.
//
// +kubebuilder:validation:XValidation:rule="self.clusterName == oldSelf.clusterName && self.target == oldSelf.target && self.method == oldSelf.method && self.destination == oldSelf.destination",message="only spec.deletionPolicy may change; create another RedisBackup"
type RedisBackupSpec struct {
	BackupSettings `json:",inline"`

	// DeletionPolicy Delete removes the stored files with this object, for as long as the cluster exists.
	// +kubebuilder:default=Retain
	// +optional
	DeletionPolicy RetentionPolicy `json:"deletionPolicy,omitempty"`
}

// BackupSettings say what is backed up, how, and where to.
type BackupSettings struct {
	// ClusterName names a RedisCluster in the same namespace.
	// +kubebuilder:validation:MaxLength=50
	// +kubebuilder:validation:Pattern=`^[a-z]([-a-z0-9]*[a-z0-9])?$`
	ClusterName string `json:"clusterName"`

	// Target says which instance the data is read from. prefer-replica takes the primary if no replica is in sync.
	// +kubebuilder:default=prefer-replica
	// +optional
	Target BackupTarget `json:"target,omitempty"`

	// Method is rdb, for a fresh snapshot, or aof, for the append-only files, which needs no fork.
	// +kubebuilder:default=rdb
	// +optional
	Method BackupMethod `json:"method,omitempty"`

	// Destination is the directory that backups are stored below.
	Destination Location `json:"destination"`
}

// BackupTarget is a choice of instance.
// +kubebuilder:validation:Enum=prefer-replica;primary
type BackupTarget string

// BackupMethod is a way to read the data.
// +kubebuilder:validation:Enum=rdb;aof
type BackupMethod string

// The targets and the methods of a backup.
const (
	BackupFromReplica BackupTarget = "prefer-replica"
	BackupFromPrimary BackupTarget = "primary"

	BackupRDB BackupMethod = "rdb"
	BackupAOF BackupMethod = "aof"
)

// RedisBackupStatus is how far the backup has come.
type RedisBackupStatus struct {
	// Phase is its state in one word, and the reason of Complete.
	// +optional
	Phase BackupPhase `json:"phase,omitempty"`

	// TargetPod is the instance that is read. In cluster mode it is that of the first shard.
	// +optional
	TargetPod string `json:"targetPod,omitempty"`

	// Attempts counts the times that it has begun.
	// +optional
	Attempts int32 `json:"attempts,omitempty"`
	// StartedAt is when the last attempt began.
	// +optional
	StartedAt *metav1.Time `json:"startedAt,omitempty"`

	// InterruptedAt is when it last failed or was held up.
	// +optional
	InterruptedAt *metav1.Time `json:"interruptedAt,omitempty"`

	// CompletedAt is when it completed, or failed for good.
	// +optional
	CompletedAt *metav1.Time `json:"completedAt,omitempty"`

	// BackupSize is the number of bytes stored.
	// +optional
	BackupSize int64 `json:"backupSize,omitempty"`

	// BackupPath is its directory in the bucket or the container, and the path for spec.bootstrap.from.
	// +optional
	BackupPath string `json:"backupPath,omitempty"`

	// ShardArtifacts has one entry for each shard, and outside cluster mode just one.
	// +listType=atomic
	// +optional
	ShardArtifacts []ShardArtifact `json:"shardArtifacts,omitempty"`

	// Error is what went wrong last, or what is awaited.
	// +optional
	Error string `json:"error,omitempty"`

	// Conditions holds Complete.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// ShardArtifact is the data of one shard.
type ShardArtifact struct {
	// Shard is its index, and 0 outside cluster mode.
	Shard int32 `json:"shard"`

	// Pod is the instance that it is read from.
	Pod string `json:"pod"`

	// Slots are the shard's, in cluster mode.
	// +optional
	Slots string `json:"slots,omitempty"`
	// Epoch is that of the shard's primary, in cluster mode.
	// +optional
	Epoch int64 `json:"epoch,omitempty"`

	StoredFile `json:",inline"`
}

// StoredFile is a file in a backup's directory. It is empty until that has been written.
type StoredFile struct {
	// File is its name in the backup's directory. It is empty until that has been written.
	// +optional
	File string `json:"file,omitempty"`
	// Size is in bytes.
	// +optional
	Size int64 `json:"size,omitempty"`
	// SHA256 is its checksum, which a restore verifies.
	// +optional
	SHA256 string `json:"sha256,omitempty"`
}

// BackupPhase is the state of a backup in one word. It is also the reason of Complete.
type BackupPhase string

// The phases of a backup.
const (
	BackupPending   BackupPhase = "Pending"
	BackupRunning   BackupPhase = "Running"
	BackupCompleted BackupPhase = "Completed"
	BackupFailed    BackupPhase = "Failed"
)

// Finished reports whether the backup will change no more.
func (b *RedisBackup) Finished() bool { return b.Status.CompletedAt != nil }

// Location is the backup's own directory.
func (b *RedisBackup) Location() Location { return b.Spec.Destination.At(b.Status.BackupPath) }
