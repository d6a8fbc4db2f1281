package v1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// RedisClusterSpec is the cluster that the user asks for.
//
// +kubebuilder:validation:XValidation:rule="self.mode == 'cluster' || self.minSyncReplicas < (has(self.instances) ? self.instances : 1)",fieldPath=".minSyncReplicas",messageExpression="'%d must be less than spec.instances (%d): the primary is not its own replica'.format([self.minSyncReplicas, (has(self.instances) ? self.instances : 1)])"
// +kubebuilder:validation:XValidation:rule="self.mode == 'cluster' || !has(self.maxSyncReplicas) || (self.minSyncReplicas <= self.maxSyncReplicas && self.maxSyncReplicas < (has(self.instances) ? self.instances : 1))",fieldPath=".maxSyncReplicas",messageExpression="'%d must be at least spec.minSyncReplicas (%d) and less than spec.instances (%d)'.format([self.maxSyncReplicas, self.minSyncReplicas, (has(self.instances) ? self.instances : 1)])"
// +kubebuilder:validation:XValidation:rule="self.mode != 'cluster' || self.minSyncReplicas <= (has(self.replicasPerShard) ? self.replicasPerShard : 1)",fieldPath=".minSyncReplicas",messageExpression="'%d must not exceed spec.replicasPerShard (%d)'.format([self.minSyncReplicas, (has(self.replicasPerShard) ? self.replicasPerShard : 1)])"
// +kubebuilder:validation:XValidation:rule="self.mode != 'cluster' || !has(self.maxSyncReplicas) || (self.minSyncReplicas <= self.maxSyncReplicas && self.maxSyncReplicas <= (has(self.replicasPerShard) ? self.replicasPerShard : 1))",fieldPath=".maxSyncReplicas",messageExpression="'%d must be from spec.minSyncReplicas (%d) to spec.replicasPerShard (%d)'.format([self.maxSyncReplicas, self.minSyncReplicas, (has(self.replicasPerShard) ? self.replicasPerShard : 1)])"
// +kubebuilder:validation:XValidation:rule="self.mode != 'sentinel' || (has(self.instances) ? self.instances : 1) >= 3",fieldPath=".instances",messageExpression="'%d must be at least 3 in sentinel mode: Sentinel can promote only a replica that is running, also while another restarts'.format([(has(self.instances) ? self.instances : 1)])"
// +kubebuilder:validation:XValidation:rule="self.mode == 'standalone' || !has(self.syncPolicy) || self.syncPolicy == 'Connected' || has(self.cluster) && has(self.cluster.failoverPolicy) && self.cluster.failoverPolicy == 'Lease'",fieldPath=".syncPolicy",message="Acknowledged needs standalone mode, or spec.cluster.failoverPolicy Lease: the Sentinels and the vote may promote a replica that lacks acknowledged writes"
// +kubebuilder:validation:XValidation:rule="!(has(self.cluster) && has(self.cluster.failoverPolicy)) || self.cluster.failoverPolicy != 'Lease' || !has(self.replicasPerShard) || self.replicasPerShard > 0",fieldPath=".replicasPerShard",message="must be at least 1 under failoverPolicy Lease: a shard with no replica has nothing to fail over to"
// +kubebuilder:validation:XValidation:rule="!has(self.primaryPlacement) || !has(self.primaryPlacement.spread) || !self.primaryPlacement.spread || self.mode == 'cluster'",fieldPath=".primaryPlacement",message="spread needs spec.mode cluster: the other modes have one primary"
// +kubebuilder:validation:XValidation:rule="self.mode == 'sentinel' || !has(self.sentinel)",fieldPath=".sentinel",message="needs spec.mode sentinel"
// +kubebuilder:validation:XValidation:rule="self.mode != 'cluster' || !has(self.instances)",fieldPath=".instances",message="must be unset in cluster mode: use spec.shards and spec.replicasPerShard"
// +kubebuilder:validation:XValidation:rule="self.mode != 'cluster' || !has(self.services) || !(has(self.services.leader) || has(self.services.replica))",fieldPath=".services",message="cluster mode has no -leader and no -replica: clients find each shard's primary themselves"
// +kubebuilder:validation:XValidation:rule="self.mode == 'cluster' || !has(self.shards)",fieldPath=".shards",message="needs spec.mode cluster"
// +kubebuilder:validation:XValidation:rule="self.mode == 'cluster' || !has(self.replicasPerShard)",fieldPath=".replicasPerShard",message="needs spec.mode cluster"
// +kubebuilder:validation:XValidation:rule="self.mode == 'cluster' || !has(self.cluster)",fieldPath=".cluster",message="needs spec.mode cluster"
// +kubebuilder:validation:XValidation:rule="(has(self.sentinel) && has(self.sentinel.masterName)) == (has(oldSelf.sentinel) && has(oldSelf.sentinel.masterName)) || oldSelf.mode != 'sentinel'",fieldPath=".sentinel",message="masterName cannot change, as every client would fail at once"
// +kubebuilder:validation:XValidation:rule="!has(self.tlsClientAuth) || self.tlsClientAuth == 'None' || has(self.tls) || has(self.tlsSecret)",fieldPath=".tlsClientAuth",message="needs spec.tlsSecret or spec.tls.issuerRef"
// +kubebuilder:validation:XValidation:rule="!has(self.externalAccess) || self.mode != 'standalone'",fieldPath=".externalAccess",message="is for sentinel and cluster mode: in standalone mode, set spec.services.leader.type"
// +kubebuilder:validation:XValidation:rule="!has(self.externalAccess) || !(has(self.defaultUser) && has(self.defaultUser.noPassword) && self.defaultUser.noPassword) || has(self.tlsClientAuth) && self.tlsClientAuth == 'Required'",fieldPath=".externalAccess",message="would let anybody in, with spec.defaultUser.noPassword: keep the password, or set spec.tlsClientAuth to Required"
// +kubebuilder:validation:XValidation:rule="!has(self.announceHostnames) || !self.announceHostnames || self.mode != 'standalone'",fieldPath=".announceHostnames",message="is for sentinel and cluster mode: nothing announces an address in standalone mode"
// +kubebuilder:validation:XValidation:rule="!has(self.announceHostnames) || !self.announceHostnames || !has(self.externalAccess) || has(self.externalAccess.hostTemplate)",fieldPath=".announceHostnames",message="needs spec.externalAccess.hostTemplate, for names that the outside knows"
// +kubebuilder:validation:XValidation:rule="!has(self.connectionUser) || has(self.connectionSecret)",fieldPath=".connectionUser",message="needs spec.connectionSecret"
// +kubebuilder:validation:XValidation:rule="!(has(self.tls) && has(self.tlsSecret))",fieldPath=".tls",message="set tls.issuerRef or tlsSecret, not both"
// +kubebuilder:validation:XValidation:rule="!has(self.caSecret) || has(self.tls) || has(self.tlsSecret)",fieldPath=".caSecret",message="needs spec.tlsSecret or spec.tls.issuerRef"
// +kubebuilder:validation:XValidation:rule="(has(self.tls) || has(self.tlsSecret)) == (has(oldSelf.tls) || has(oldSelf.tlsSecret))",message="TLS cannot be turned on or off, as every client would fail at once: restore a backup into a new cluster"
// +kubebuilder:validation:XValidation:rule="has(self.bootstrap) == has(oldSelf.bootstrap) && (!has(self.bootstrap) || self.bootstrap == oldSelf.bootstrap)",fieldPath=".bootstrap",message="cannot change: a backup is restored only into a new cluster"
// +kubebuilder:validation:XValidation:rule="!(has(self.replicaMode) && self.replicaMode.enabled) || self.mode != 'cluster' && !has(self.bootstrap) || self.mode != 'cluster' && (self.replicaMode.promote || has(self.replicaMode.demote) && self.replicaMode.demote)",fieldPath=".replicaMode",message="works neither in cluster mode nor, unless demote is true, with spec.bootstrap"
// +kubebuilder:validation:XValidation:rule="!(has(self.replicaMode) && self.replicaMode.enabled) || has(oldSelf.replicaMode) && oldSelf.replicaMode.enabled || has(self.replicaMode.demote) && self.replicaMode.demote",fieldPath=".replicaMode",message="cannot be enabled later, unless demote is true: following a source ends this cluster's writes"
// +kubebuilder:validation:XValidation:rule="!has(self.standbyAccess) || self.mode != 'cluster'",fieldPath=".standbyAccess",message="is for standalone and sentinel mode: in cluster mode, use spec.archive"
// +kubebuilder:validation:XValidation:rule="!(has(self.bootstrap) && has(self.bootstrap.rdb)) || self.mode != 'cluster'",fieldPath=".bootstrap",message="rdb needs standalone or sentinel mode: a plain dump is not divided into shards"
// +kubebuilder:validation:XValidation:rule="!(has(self.replicaMode) && has(self.replicaMode.source) && self.replicaMode.source.tls) || has(self.tls) || has(self.tlsSecret)",fieldPath=".replicaMode",message="source.tls needs TLS in this cluster too, with the source's CA in spec.caSecret"
type RedisClusterSpec struct {
	// Mode says who decides failovers: the operator in standalone mode, Sentinels, or Redis Cluster's
	// own vote. Only standalone can change, to sentinel.
	// +kubebuilder:default=standalone
	// +kubebuilder:validation:XValidation:rule="self == oldSelf || oldSelf == 'standalone' && self == 'sentinel'",messageExpression="'cannot change from %s to %s: only standalone can change, to sentinel'.format([oldSelf, self])"
	// +optional
	Mode Mode `json:"mode,omitempty"`

	// Instances is the number of data pods: one primary, and the rest replicas. It defaults to 1, and is
	// unset in cluster mode.
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=32
	// +optional
	Instances int32 `json:"instances,omitempty"`

	// Shards is the number of primaries that share the slots, in cluster mode. It defaults to 3. Changing
	// it moves slots while clients go on.
	// +kubebuilder:validation:Minimum=3
	// +kubebuilder:validation:Maximum=64
	// +optional
	Shards int32 `json:"shards,omitempty"`

	// ReplicasPerShard is the number of replicas of each of them. It defaults to 1.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=5
	// +optional
	ReplicasPerShard *int32 `json:"replicasPerShard,omitempty"`

	// ImageName is an image of Redis 7 or later. The operator's default is written here at creation,
	// so that upgrading the operator changes no Redis version.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^\S+$`
	// +optional
	ImageName string `json:"imageName,omitempty"`

	// Storage is the data volume of each instance.
	// +kubebuilder:default={}
	// +optional
	Storage Storage `json:"storage,omitzero"`

	// Redis holds redis.conf options, which are applied without a restart where Redis allows, and
	// otherwise by a rollout. Options that the operator owns are refused. One that redis.conf repeats, such as save, may be a list.
	// +kubebuilder:validation:MaxProperties=256
	// +optional
	Redis map[string]OptionValue `json:"redis,omitempty"`

	// ConfigFile names a whole redis.conf. Its lines that the operator owns are skipped, and spec.redis wins over the rest.
	// +optional
	ConfigFile *ConfigFile `json:"configFile,omitempty"`

	// Memory limits the dataset.
	// +optional
	Memory Memory `json:"memory,omitzero"`

	// MinSyncReplicas is the number of replicas that have a write before it is acknowledged, so that
	// no automatic failover loses it. Changing it from or to zero starts a rollout.
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=0
	// +optional
	MinSyncReplicas int32 `json:"minSyncReplicas,omitempty"`

	// MaxSyncReplicas is the most replicas that a write waits for. It defaults to minSyncReplicas, and
	// has no effect under syncPolicy Connected.
	// +optional
	MaxSyncReplicas *int32 `json:"maxSyncReplicas,omitempty"`

	// SyncPolicy says what minSyncReplicas asks of a replica. Unset means Acknowledged where there is a lease: in
	// standalone mode, and under cluster.failoverPolicy Lease. Elsewhere it means Connected.
	// +optional
	SyncPolicy SyncPolicy `json:"syncPolicy,omitempty"`

	// SyncGate tunes the proxy that holds each reply under syncPolicy Acknowledged.
	// +optional
	SyncGate *SyncGate `json:"syncGate,omitempty"`

	// PrimaryIsolation says what a primary does when it is cut off, where it has a lease.
	// +kubebuilder:default={}
	// +optional
	PrimaryIsolation PrimaryIsolation `json:"primaryIsolation,omitzero"`

	// Failover sets how soon a primary counts as failed.
	// +kubebuilder:default={}
	// +optional
	Failover FailoverTiming `json:"failover,omitzero"`

	// Sentinel describes the Sentinels of sentinel mode.
	// +optional
	Sentinel *SentinelSettings `json:"sentinel,omitempty"`

	// Cluster tunes the failovers of cluster mode.
	// +optional
	Cluster *ClusterSettings `json:"cluster,omitempty"`

	// PrimaryPlacement has the operator switch primaries over to better places, while the cluster is healthy.
	// +optional
	PrimaryPlacement *PrimaryPlacement `json:"primaryPlacement,omitempty"`

	// PrimaryUpdateStrategy says whether a rollout, once it has updated the replicas, goes on by itself
	// or waits for the annotation redis.io/approve-primary-update.
	// +kubebuilder:default=unsupervised
	// +optional
	PrimaryUpdateStrategy UpdateStrategy `json:"primaryUpdateStrategy,omitempty"`

	// NodeMaintenanceWindow says what becomes of an instance whose volume is on a drained node.
	// +kubebuilder:default={}
	// +optional
	NodeMaintenanceWindow NodeMaintenanceWindow `json:"nodeMaintenanceWindow,omitzero"`

	// EnablePodDisruptionBudget lets evictions take one instance at a time, or one of each shard. A sole
	// instance has no budget, which would block a drain for ever.
	// +kubebuilder:default=true
	// +optional
	EnablePodDisruptionBudget *bool `json:"enablePodDisruptionBudget,omitempty"`

	// AuthSecret names a Secret whose key "password" is the password of the user "default".
	// When unset, the operator generates <name>-auth.
	// +optional
	AuthSecret *SecretReference `json:"authSecret,omitempty"`

	// DefaultUser restricts the user "default", or opens it.
	// +optional
	DefaultUser *DefaultUser `json:"defaultUser,omitempty"`

	// Users are further Redis users, applied without a restart.
	// +kubebuilder:validation:MaxItems=256
	// +listType=map
	// +listMapKey=name
	// +optional
	Users []User `json:"users,omitempty"`

	// ACLConfigSecret names a Secret whose key "acl" has yet more users, as the lines of an ACL file.
	// +optional
	ACLConfigSecret *SecretReference `json:"aclConfigSecret,omitempty"`

	// PasswordGracePeriod is how long a password of "default" or of users stays valid once its Secret has
	// another, so that applications can roll. Unset means 15m, and 0s ends it at once.
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) <= duration('720h')",message="must be a duration from 0s to 720h"
	// +optional
	PasswordGracePeriod *metav1.Duration `json:"passwordGracePeriod,omitempty"`

	// TLSSecret names a Secret with the keys "tls.crt" and "tls.key". With it, every connection uses TLS.
	// +kubebuilder:validation:XValidation:rule="!has(self.key)",message="takes no key, as this Secret has several values"
	// +optional
	TLSSecret *SecretReference `json:"tlsSecret,omitempty"`

	// CASecret names a Secret whose key "ca.crt" has the certificate's CA. Unset means the certificate's own Secret.
	// +optional
	CASecret *SecretReference `json:"caSecret,omitempty"`

	// TLS has cert-manager issue the certificate, in place of tlsSecret.
	// +optional
	TLS *TLS `json:"tls,omitempty"`

	// TLSClientAuth says whether clients must show a certificate of the cluster's CA. Unset means None.
	// +optional
	TLSClientAuth ClientAuth `json:"tlsClientAuth,omitempty"`

	// BackupEndpoints are the only endpoints that this cluster's backups may name, beside the cloud's own. Unset allows
	// any, and an empty list allows none.
	// +kubebuilder:validation:MaxItems=32
	// +kubebuilder:validation:items:MaxLength=512
	// +kubebuilder:validation:items:Pattern=`^https?://[^@?#/ ]+(/[^@?# ]*)?$`
	// +listType=atomic
	// +optional
	BackupEndpoints []string `json:"backupEndpoints,omitzero"`

	// BackupCredentialsSecret names a Secret with the keys to the storage of backups. Unset means workload identity.
	// +kubebuilder:validation:XValidation:rule="!has(self.key)",message="takes no key, as this Secret has several values"
	// +optional
	BackupCredentialsSecret *SecretReference `json:"backupCredentialsSecret,omitempty"`

	// Archive copies every write to object storage, for a restore to a point in time.
	// +optional
	Archive *Archive `json:"archive,omitempty"`

	// StandbyAccess lets standby clusters follow this one, through the Service <name>-standby.
	// +optional
	StandbyAccess *StandbyAccess `json:"standbyAccess,omitempty"`

	// Bootstrap starts a new cluster from a backup, an archive or a dump.
	// +optional
	Bootstrap *Bootstrap `json:"bootstrap,omitempty"`

	// ReplicaMode has the cluster follow another, or an outside Redis, and then take over from it.
	// +optional
	ReplicaMode *ReplicaMode `json:"replicaMode,omitempty"`

	// ConnectionSecret names a Secret that the operator writes for applications.
	// +kubebuilder:validation:XValidation:rule="!has(self.key)",message="takes no key, as this Secret has several values"
	// +optional
	ConnectionSecret *SecretReference `json:"connectionSecret,omitempty"`

	// ConnectionUser is the one of spec.users that the connection Secret is for. Unset means "default".
	// +kubebuilder:validation:MaxLength=128
	// +optional
	ConnectionUser string `json:"connectionUser,omitempty"`

	// Services adjusts the cluster's Services.
	// +optional
	Services Services `json:"services,omitzero"`

	// ExternalAccess gives each pod an address outside Kubernetes, to which the Sentinels or Redis Cluster send all clients.
	// +optional
	ExternalAccess *ExternalAccess `json:"externalAccess,omitempty"`

	// AnnounceHostnames has the Sentinels or Redis Cluster send clients to <pod>.<namespace>.svc, which a certificate can
	// cover, and not to an IP. With externalAccess, the names are those of its hostTemplate.
	// +optional
	AnnounceHostnames bool `json:"announceHostnames,omitempty"`

	// NetworkPolicy has the operator keep a NetworkPolicy of the cluster's name.
	// +optional
	NetworkPolicy *NetworkPolicy `json:"networkPolicy,omitempty"`

	// Monitoring has Prometheus scrape the pods.
	// +optional
	Monitoring Monitoring `json:"monitoring,omitzero"`

	// InheritedMetadata is added to every object that the operator makes for the cluster, claims included.
	// +optional
	InheritedMetadata Metadata `json:"inheritedMetadata,omitzero"`

	// PodMetadata is added to every pod.
	// +optional
	PodMetadata Metadata `json:"podMetadata,omitzero"`

	// ServiceAccountMetadata is added to the pods' service account.
	// +optional
	ServiceAccountMetadata Metadata `json:"serviceAccountMetadata,omitzero"`

	PodSettings `json:",inline"`
}

// Mode is a way to run Redis.
// +kubebuilder:validation:Enum=standalone;sentinel;cluster
type Mode string

const (
	// ModeStandalone is one primary and any number of replicas, failed over by the operator.
	ModeStandalone Mode = "standalone"
	// ModeSentinel is the same, failed over by Sentinels.
	ModeSentinel Mode = "sentinel"
	// ModeCluster is Redis Cluster: shards that each have a primary and replicas, and that elect by vote.
	ModeCluster Mode = "cluster"
)

// SyncPolicy is the meaning of minSyncReplicas.
// +kubebuilder:validation:Enum=Acknowledged;Connected
type SyncPolicy string

const (
	// SyncAcknowledged holds each reply until the replicas have the write.
	SyncAcknowledged SyncPolicy = "Acknowledged"
	// SyncConnected refuses writes unless the replicas were heard in the last ten seconds.
	SyncConnected SyncPolicy = "Connected"
)

// UpdateStrategy says who decides when a rollout reaches the primary.
// +kubebuilder:validation:Enum=unsupervised;supervised
type UpdateStrategy string

// The strategies for updating the primary.
const (
	UpdateUnsupervised UpdateStrategy = "unsupervised"
	UpdateSupervised   UpdateStrategy = "supervised"
)

// NodeMaintenanceWindow announces that nodes are being drained.
type NodeMaintenanceWindow struct {
	// InProgress opens the window.
	// +kubebuilder:default=false
	// +optional
	InProgress bool `json:"inProgress,omitempty"`

	// ReusePVC has an instance wait for its node, even one that is deleted for a while. False deletes
	// the claim of a replica that cannot be scheduled, and builds it again elsewhere.
	// +kubebuilder:default=true
	// +optional
	ReusePVC *bool `json:"reusePVC,omitempty"`
}

// Memory sets Redis's maxmemory and its policy.
//
// +kubebuilder:validation:XValidation:rule="!(has(self.maxMemory) && has(self.maxMemoryPercent))",message="set maxMemory or maxMemoryPercent, not both"
type Memory struct {
	// MaxMemory is the size of the dataset, such as 512Mi. Zero is no limit.
	// +optional
	MaxMemory *resource.Quantity `json:"maxMemory,omitempty"`

	// MaxMemoryPercent is that size as a share of the container's memory limit. It is 75 when there
	// is such a limit and no size is given.
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=100
	// +optional
	MaxMemoryPercent *int32 `json:"maxMemoryPercent,omitempty"`

	// MaxMemoryPolicy is what Redis does at that size. Unset means noeviction.
	// +kubebuilder:validation:Enum=noeviction;allkeys-lru;allkeys-lfu;allkeys-random;volatile-lru;volatile-lfu;volatile-random;volatile-ttl
	// +optional
	MaxMemoryPolicy string `json:"maxMemoryPolicy,omitempty"`
}

// PrimaryIsolation configures the lease, and the liveness check on top of it.
type PrimaryIsolation struct {
	// Enabled stops a primary that cannot renew its lease. Without it, a partition can leave two primaries.
	// +kubebuilder:default=true
	// +optional
	Enabled *bool `json:"enabled,omitempty"`

	// APIServerTimeout is how long the API server is silent before it counts as unreachable.
	// +kubebuilder:default="5s"
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('1s')",message="must be a duration of at least 1s"
	// +optional
	APIServerTimeout metav1.Duration `json:"apiServerTimeout,omitzero"`

	// PeerTimeout is how long the other instances are silent before they count as unreachable.
	// +kubebuilder:default="5s"
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('1s')",message="must be a duration of at least 1s"
	// +optional
	PeerTimeout metav1.Duration `json:"peerTimeout,omitzero"`
}

// SyncGate tunes the proxy in front of a Redis whose writes are acknowledged by replicas.
type SyncGate struct {
	// ShareConnections lets the plain commands of many clients reach Redis over one connection, which is faster.
	// Turn it off to have SLOWLOG and CLIENT LIST name the client of each command. Unset means true.
	// +optional
	ShareConnections *bool `json:"shareConnections,omitempty"`
}

// FailoverTiming trades the speed of a failover against false alarms.
type FailoverTiming struct {
	// LeaseDuration is how long a primary serves without renewing its lease, and so about how long a
	// failover waits for one that has gone silent. Standalone mode has such a lease, and so has each shard under cluster.failoverPolicy Lease.
	// +kubebuilder:default="2s"
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('1s') && duration(self) <= duration('5m') || self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('300ms') && duration(self) < duration('1s')",message="must be a duration from 300ms to 5m"
	// +optional
	LeaseDuration metav1.Duration `json:"leaseDuration,omitzero"`

	// UnresponsiveAfter is how long Redis may leave its manager unanswered before it counts as failed. With
	// no lease, sentinel.downAfter or cluster.nodeTimeout decides that, and Redis turns unready after the longer of the two.
	// +kubebuilder:default="10s"
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('3s')",message="must be a duration of at least 3s"
	// +optional
	UnresponsiveAfter metav1.Duration `json:"unresponsiveAfter,omitzero"`
}

// SecretReference names a Secret in the cluster's namespace.
type SecretReference struct {
	// Name is the Secret's.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$`
	Name string `json:"name"`

	// Key says which of the Secret's keys has the value, where only one is read. Each field names its default.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[-._a-zA-Z0-9]+$`
	// +optional
	Key string `json:"key,omitempty"`
}

// KeyOr is the key that a reference names, or else the default. The reference may be nil.
func (r *SecretReference) KeyOr(fallback string) string {
	if r == nil || r.Key == "" {
		return fallback
	}
	return r.Key
}

// Metadata is added to an object that the operator makes.
type Metadata struct {
	// Labels are added to the object. Keys under redis.io/ are refused.
	// +optional
	Labels map[string]string `json:"labels,omitempty"`
	// Annotations are added likewise.
	// +optional
	Annotations map[string]string `json:"annotations,omitempty"`
}

// LeaseEnabled reports whether a primary that cannot renew its lease is stopped.
func (s *RedisClusterSpec) LeaseEnabled() bool {
	return s.PrimaryIsolation.Enabled == nil || *s.PrimaryIsolation.Enabled
}

// SharesConnections reports whether the sync gate may send many clients' commands over one connection.
func (s *RedisClusterSpec) SharesConnections() bool {
	return s.SyncGate == nil || s.SyncGate.ShareConnections == nil || *s.SyncGate.ShareConnections
}

// Gated reports whether clients reach Redis through the sync gate.
func (s *RedisClusterSpec) Gated() bool {
	return s.MinSyncReplicas > 0 && s.SyncPolicy != SyncConnected && s.Mode != ModeSentinel && (s.Mode != ModeCluster || s.LeasesShards())
}
