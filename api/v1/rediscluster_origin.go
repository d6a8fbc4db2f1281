package v1

import (
	"net"
	"strconv"

	"k8s.io/apimachinery/pkg/api/meta"
)

// Bootstrap names the backup that a cluster starts from.
//
// +kubebuilder:validation:XValidation:rule="has(self.backupName) != has(self.from)",message="set one of backupName and from"
type Bootstrap struct {
	// BackupName names a RedisBackup in the same namespace.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	BackupName string `json:"backupName,omitempty"`

	// From is where the backup is stored, for when that object is gone. Its path is a backup's own. Given a
	// path with several backups of one cluster below it, the newest complete one is taken.
	// +optional
	From *Location `json:"from,omitempty"`
}

// ReplicaMode has every instance follow an outside Redis. Until promote is set, the cluster has no primary.
//
// +kubebuilder:validation:XValidation:rule="!self.enabled || has(self.source)",fieldPath=".source",message="is needed while enabled is true"
// +kubebuilder:validation:XValidation:rule="self.promote || !oldSelf.promote || !self.enabled",fieldPath=".promote",message="cannot be taken back: following the source again would wipe the writes since"
type ReplicaMode struct {
	// Enabled can be set only when the cluster is created.
	// +kubebuilder:default=false
	// +optional
	Enabled bool `json:"enabled,omitempty"`

	// Promote has the instances catch up with the source and leave it, and makes the fullest the primary. It
	// does not stop the source: stop its writers first.
	// +kubebuilder:default=false
	// +optional
	Promote bool `json:"promote,omitempty"`

	// Source is the outside Redis.
	// +optional
	Source *ReplicaSource `json:"source,omitempty"`
}

// ReplicaSource is an outside Redis.
type ReplicaSource struct {
	// Host is its name or IP.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[A-Za-z0-9:][-A-Za-z0-9_.:]*$`
	Host string `json:"host"`

	// Port is the one that it serves clients on.
	// +kubebuilder:default=6379
	// +kubebuilder:validation:Minimum=2
	// +kubebuilder:validation:Maximum=65535
	// +optional
	Port int32 `json:"port,omitempty"`

	// ClusterName only names the source in status.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	ClusterName string `json:"clusterName,omitempty"`

	// AuthSecretName names a Secret with the key "password", and with "username" unless that is "default".
	// +kubebuilder:validation:MaxLength=253
	// +optional
	AuthSecretName string `json:"authSecretName,omitempty"`

	// TLS says that the source takes only TLS. Its CA must be among this cluster's.
	// +kubebuilder:default=false
	// +optional
	TLS bool `json:"tls,omitempty"`
}

// Address is the source's host and port.
func (s *ReplicaSource) Address() string { return net.JoinHostPort(s.Host, strconv.Itoa(int(s.Port))) }

// Source is the outside Redis that the cluster follows until its first epoch, or nil.
func (s *RedisClusterSpec) Source() *ReplicaSource {
	if s.ReplicaMode == nil || !s.ReplicaMode.Enabled {
		return nil
	}
	return s.ReplicaMode.Source
}

// ReplicaModeStatus is how far the instances are behind the source.
type ReplicaModeStatus struct {
	// Source is its clusterName, or else its address.
	Source string `json:"source"`

	// Connected says that every instance has synced, and is attached to it.
	Connected bool `json:"connected"`

	// LagBytes is the most that any of them lacks. It is unset while that is unknown.
	// +optional
	LagBytes *int64 `json:"lagBytes,omitempty"`
}

// Restoring reports whether the cluster has yet to get its data from spec.bootstrap.
func (c *RedisCluster) Restoring() bool {
	return c.Spec.Bootstrap != nil && !meta.IsStatusConditionTrue(c.Status.Conditions, ConditionRestored)
}

// FirstOfShard reports whether an instance is the one of its shard, or of its cluster, that loads the backup.
func (c *RedisCluster) FirstOfShard(ordinal int) bool {
	return ordinal == 0 || c.Spec.Mode == ModeCluster && ordinal%ordinalsPerShard == 0
}
