package v1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// RedisClusterStatus is what the operator last saw and decided.
type RedisClusterStatus struct {
	// Phase sums up the conditions.
	// +optional
	Phase Phase `json:"phase,omitempty"`

	// CurrentPrimary is the pod that was last confirmed as the primary.
	// +kubebuilder:validation:MaxLength=63
	// +optional
	CurrentPrimary string `json:"currentPrimary,omitempty"`
	// TargetPrimary is the pod that is chosen as the primary. It is empty while a failover has not chosen.
	// +optional
	TargetPrimary string `json:"targetPrimary,omitempty"`
	// Epoch numbers the grant of the current primary. It never falls, and in sentinel mode it leaps. In
	// cluster mode it is the highest epoch of any shard.
	// +optional
	Epoch int64 `json:"epoch,omitempty"`
	// Voters are the pods whose answers renew the primary's lease.
	// +listType=set
	// +optional
	Voters []string `json:"voters,omitempty"`
	// ActiveFailover is the failover under way.
	// +optional
	ActiveFailover *Failover `json:"activeFailover,omitempty"`
	// Failovers are the last ten finished failovers, oldest first.
	// +listType=atomic
	// +optional
	Failovers []Failover `json:"failovers,omitempty"`
	// LeaderEndpoint is the pod that the endpoints of -leader name. Nodes follow within about a second.
	// +optional
	LeaderEndpoint string `json:"leaderEndpoint,omitempty"`

	// ClusterState is ok when every slot is served, and otherwise fail, in cluster mode.
	// +optional
	ClusterState string `json:"clusterState,omitempty"`
	// SlotsAssigned is the number of the 16384 slots that a shard owns.
	// +optional
	SlotsAssigned int32 `json:"slotsAssigned,omitempty"`
	// Shards describes each shard. One that the spec has dropped stays until it is empty.
	// +listType=map
	// +listMapKey=index
	// +optional
	Shards []ShardStatus `json:"shards,omitempty"`
	// ShardLeases has an entry for each shard that has a lease, under the failover policy Lease.
	// +listType=map
	// +listMapKey=index
	// +optional
	ShardLeases []ShardLease `json:"shardLeases,omitempty"`
	// Resharding is set while slots are being moved.
	// +optional
	Resharding *Resharding `json:"resharding,omitempty"`

	// Addresses are, by pod, the cluster IPs that Redis Cluster sends clients to, and that the Sentinels give as each
	// other's. Each outlasts its pod.
	// +optional
	Addresses map[string]string `json:"addresses,omitempty"`
	// ClientAddresses are, by pod, the hosts and ports that take their place under spec.externalAccess or spec.announceHostnames.
	// +optional
	ClientAddresses map[string]string `json:"clientAddresses,omitempty"`

	// Archive is set while spec.archive is.
	// +optional
	Archive *ArchiveStatus `json:"archive,omitempty"`

	// ReplicaMode is set while the cluster follows a source.
	// +optional
	ReplicaMode *ReplicaModeStatus `json:"replicaMode,omitempty"`

	// ConfigFile holds the options that are taken from spec.configFile.
	// +optional
	ConfigFile *ConfigFileStatus `json:"configFile,omitempty"`

	// StorageSize is the most that any claim asks for. After a growth that was refused, the spec may return to it.
	// +optional
	StorageSize *resource.Quantity `json:"storageSize,omitempty"`

	// Instances is the number of data pods.
	// +optional
	Instances int32 `json:"instances"`
	// ReadyInstances is the number of them that serve clients.
	// +optional
	ReadyInstances int32 `json:"readyInstances"`
	// SentinelReadyInstances is the number of Sentinels that answer.
	// +optional
	SentinelReadyInstances int32 `json:"sentinelReadyInstances,omitempty"`
	// Selector selects the data pods, for the scale subresource.
	// +optional
	Selector string `json:"selector,omitempty"`
	// InstancesStatus describes each pod. Offsets and times are up to a minute old.
	// +optional
	InstancesStatus map[string]InstanceStatus `json:"instancesStatus,omitempty"`

	// ObservedGeneration is the generation of the spec that this status describes.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`
	// Conditions are Ready and those behind it. The message of each says what is awaited, or amiss.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// Phase is the state of a cluster in one word.
type Phase string

// The phases of a cluster.
const (
	PhaseCreating       Phase = "Creating"
	PhaseHealthy        Phase = "Healthy"
	PhaseDegraded       Phase = "Degraded"
	PhaseFailingOver    Phase = "FailingOver"
	PhaseScaling        Phase = "Scaling"
	PhaseUpdating       Phase = "Updating"
	PhaseWaitingForUser Phase = "WaitingForUser"
	PhaseReplicating    Phase = "Replicating"
	PhaseHibernating    Phase = "Hibernating"
)

// InstanceStatus describes one pod.
type InstanceStatus struct {
	// Connected says whether the operator reaches the pod's instance manager.
	Connected bool `json:"connected"`
	// Role is master or slave, as Redis says it. It is empty while Redis is stopped.
	// +optional
	Role string `json:"role,omitempty"`
	// ReplicationOffset is how much of the replication stream the instance has.
	// +optional
	ReplicationOffset int64 `json:"replicationOffset"`
	// ReplicaLagBytes is how much of the stream a replica has not acknowledged.
	// +optional
	ReplicaLagBytes int64 `json:"replicaLagBytes"`
	// MasterLinkStatus is up or down, for a replica.
	// +optional
	MasterLinkStatus string `json:"masterLinkStatus,omitempty"`
	// SetAside counts the datasets kept under /data/set-aside, which only a person deletes.
	// +optional
	SetAside int32 `json:"setAside,omitempty"`
	// SetAsideBytes is the size of their files.
	// +optional
	SetAsideBytes int64 `json:"setAsideBytes,omitempty"`
	// Progress says how far a load, save, sync or stop has come, once it has lasted two seconds.
	// +optional
	Progress string `json:"progress,omitempty"`
	// LastStopCutShort says that Redis was killed the last time that it was asked to stop.
	// +optional
	LastStopCutShort bool `json:"lastStopCutShort,omitempty"`
	// ManagerOutdated says that the pod's instance manager is not the image that a new pod would get, as
	// after an upgrade of the operator. It works, and is replaced with its pod.
	// +optional
	ManagerOutdated bool `json:"managerOutdated,omitempty"`
	// LastSeenAt is when the instance manager last answered.
	// +optional
	LastSeenAt *metav1.Time `json:"lastSeenAt,omitempty"`
}

// Failover records one unplanned move of the primary.
type Failover struct {
	// From is the pod that was the primary.
	From string `json:"from"`
	// To is the pod that became the primary. It may be the same pod, restarted.
	// +optional
	To string `json:"to,omitempty"`
	// Reason is what started the failover.
	Reason FailoverReason `json:"reason"`
	// FencedEpoch is the epoch whose lease the failover ends.
	FencedEpoch int64 `json:"fencedEpoch"`
	// FencedBy is the proof that the old primary had stopped. It is empty until there is one.
	// +optional
	FencedBy FenceProof `json:"fencedBy,omitempty"`
	// StartedAt is when the failover was recorded.
	StartedAt metav1.MicroTime `json:"startedAt"`
	// Duration is the time from then until the new primary was published.
	// +optional
	Duration *metav1.Duration `json:"duration,omitempty"`
	// Steps says where that time went, if the operator decided the failover.
	// +optional
	Steps FailoverSteps `json:"steps,omitzero"`
}

// FailoverSteps are the times of a failover's steps. The last three add up to its duration.
type FailoverSteps struct {
	// Detect is how long the voters had heard nothing when it started. It is unset if the primary itself told of the failure.
	// +optional
	Detect *metav1.Duration `json:"detect,omitempty"`
	// Fence is the time until there was proof that the old primary had stopped.
	// +optional
	Fence *metav1.Duration `json:"fence,omitempty"`
	// Choose is the time to detach the replicas, and to wait for any that might hold more.
	// +optional
	Choose *metav1.Duration `json:"choose,omitempty"`
	// Promote is the time to grant the next epoch, and for its holder to take writes.
	// +optional
	Promote *metav1.Duration `json:"promote,omitempty"`
}

// FailoverReason is the cause of a failover.
type FailoverReason string

// The causes of a failover.
const (
	FailoverRedisExited       FailoverReason = "RedisExited"
	FailoverRedisUnresponsive FailoverReason = "RedisUnresponsive"
	FailoverDiskFailed        FailoverReason = "DiskFailed"
	FailoverDemoted           FailoverReason = "Demoted"
	FailoverLeaseExpired      FailoverReason = "LeaseExpired"
	FailoverLeaseLost         FailoverReason = "LeaseLost"
	FailoverUnreachable       FailoverReason = "Unreachable"
	FailoverFenced            FailoverReason = "Fenced"
	FailoverPodDeleted        FailoverReason = "PodDeleted"
	FailoverTakeover          FailoverReason = "Takeover"
	FailoverElection          FailoverReason = "Election"
	FailoverSentinel          FailoverReason = "Sentinel"
	FailoverHibernation       FailoverReason = "Hibernation"
)

// FenceProof is a reason to be sure that an old primary acknowledges no more writes.
type FenceProof string

const (
	// FenceAcknowledged means that its instance manager confirmed that Redis has exited.
	FenceAcknowledged FenceProof = "Acknowledged"
	// FenceLeaseExpired means that its lease has run out and cannot be renewed.
	FenceLeaseExpired FenceProof = "LeaseExpired"
	// FenceTerminated means that its kubelet or its volume shows that Redis has exited, or a person says so.
	FenceTerminated FenceProof = "Terminated"
	// FenceNone means that there was no proof, as primaryIsolation is off, or the Sentinels or a vote have decided.
	FenceNone FenceProof = "None"
)
