package v1

import (
	"net"
	"strconv"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Bootstrap names the backup, the archive or the dump that a cluster starts from.
//
// +kubebuilder:validation:XValidation:rule="has(self.backupName) != has(self.from) || has(self.rdb)",message="set one of backupName, from and rdb"
// +kubebuilder:validation:XValidation:rule="!has(self.rdb) || !has(self.backupName) && !has(self.from)",message="set only one of backupName, from and rdb"
// +kubebuilder:validation:XValidation:rule="!has(self.pointInTime) || has(self.from)",fieldPath=".pointInTime",message="needs from, with the path of an archive"
type Bootstrap struct {
	// BackupName names a RedisBackup in the same namespace.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	BackupName string `json:"backupName,omitempty"`

	// From is where the backup is stored, for when that object is gone. Its path is a backup's own. Given a
	// path with several backups of one cluster below it, the newest complete one is taken.
	// +optional
	From *Location `json:"from,omitempty"`

	// PointInTime has the cluster start with the data of that moment, from the archive that from names. It is a time
	// such as 2026-03-01T09:30:00Z, which may have milliseconds, or "latest" for all that was archived when this cluster was created.
	// +kubebuilder:validation:MaxLength=40
	// +kubebuilder:validation:Pattern=`^(latest|[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[-+][0-9]{2}:[0-9]{2}))$`
	// +optional
	PointInTime string `json:"pointInTime,omitempty"`

	// RDB is a plain dump.rdb of any Redis. Its path names the file. It does not work in cluster mode.
	// +optional
	RDB *Location `json:"rdb,omitempty"`
}

// Latest is the Bootstrap.PointInTime of all that has been archived.
const Latest = "latest"

// ReplicaMode has a cluster follow a source, read-only, until promote is set. If the source is another cluster's -standby Service,
// this cluster is a standby. Of any other Redis, every instance is a replica, and the cluster has no primary.
//
// +kubebuilder:validation:XValidation:rule="!self.enabled || has(self.source)",fieldPath=".source",message="is needed while enabled is true"
// +kubebuilder:validation:XValidation:rule="self.promote || !oldSelf.promote || !self.enabled || has(self.demote) && self.demote",fieldPath=".promote",message="cannot be taken back, unless demote is true: following the source again ends this cluster's writes"
// +kubebuilder:validation:XValidation:rule="!has(self.demote) || !(self.promote && self.demote)",fieldPath=".demote",message="cannot be true together with promote: set the one that is left from the last move to false"
type ReplicaMode struct {
	// Enabled can be set when the cluster is created, or later together with demote.
	// +kubebuilder:default=false
	// +optional
	Enabled bool `json:"enabled,omitempty"`

	// Promote has the instances catch up with the source and leave it, and makes the fullest the primary. It
	// does not stop the source: stop its writers first.
	// +kubebuilder:default=false
	// +optional
	Promote bool `json:"promote,omitempty"`

	// Demote confirms that a cluster which takes writes is to stop that, and become a standby of the source.
	// +optional
	Demote bool `json:"demote,omitempty"`

	// PromotionToken is the source's status.replicaMode.demotionToken. With it, promote waits for every write that the source has taken.
	// +kubebuilder:validation:Pattern=`^v1:[0-9a-f]{40}:[0-9]{1,18}$`
	// +optional
	PromotionToken string `json:"promotionToken,omitempty"`

	// Source is what the cluster follows.
	// +optional
	Source *ReplicaSource `json:"source,omitempty"`
}

// ReplicaSource is an outside Redis, or another cluster's -standby Service.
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

// Source is what the cluster follows until it is promoted, or nil.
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

	// Standby says that the cluster has a read-only primary, which alone follows the source. The fields below are a standby's.
	// +optional
	Standby bool `json:"standby,omitempty"`

	// CaughtUpAt is a moment up to which the standby has all the source's writes.
	// +optional
	CaughtUpAt *metav1.Time `json:"caughtUpAt,omitempty"`

	// LagSeconds is how long ago that was, when the standby last reported.
	// +optional
	LagSeconds *int64 `json:"lagSeconds,omitempty"`

	// Reached is the standby's last known place in the source's history. It tells whether a full sync would lose data.
	// +optional
	Reached *SourcePosition `json:"reached,omitempty"`

	// DemotionToken appears once a demoted cluster takes no more writes. It is the other site's promotionToken.
	// +optional
	DemotionToken string `json:"demotionToken,omitempty"`
}

// Restoring reports whether the cluster has yet to get its data from spec.bootstrap.
func (c *RedisCluster) Restoring() bool {
	return c.Spec.Bootstrap != nil && !meta.IsStatusConditionTrue(c.Status.Conditions, ConditionRestored)
}

// FirstOfShard reports whether an instance is the one of its shard, or of its cluster, that loads the backup.
func (c *RedisCluster) FirstOfShard(ordinal int) bool {
	return ordinal == 0 || c.Spec.Mode == ModeCluster && ordinal%ordinalsPerShard == 0
}
