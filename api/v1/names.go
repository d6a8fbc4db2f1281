package v1

import (
	"strconv"
	"strings"
)

// The labels on the objects of a cluster.
const (
	LabelCluster  = "redis.io/cluster"
	LabelInstance = "redis.io/instance"
	LabelRole     = "redis.io/role"
	LabelWorkload = "redis.io/workload"
	LabelShard    = "redis.io/shard"
	// LabelSchedule is on the RedisBackups that count towards the history limits of that RedisScheduledBackup.
	LabelSchedule = "redis.io/schedule"

	RolePrimary  = "primary"
	RoleReplica  = "replica"
	RoleSentinel = "sentinel"

	WorkloadData     = "data"
	WorkloadSentinel = "sentinel"
)

// The annotations of a RedisCluster.
const (
	// AnnotationFencedInstances is a JSON list of the pods whose Redis must be stopped; ["*"] is all.
	AnnotationFencedInstances = "redis.io/fencedInstances"
	// AnnotationFencedByFailover lists the entries of that list that a failover added, and will remove.
	AnnotationFencedByFailover = "redis.io/fencedByFailover"
	// AnnotationAcceptDataLoss lets the failover of the given epoch go on without the instances it awaits.
	AnnotationAcceptDataLoss = "redis.io/acceptDataLoss"
	// AnnotationAcceptFullSync lets a standby replace its data with the history of the source that the condition FollowingSource names.
	AnnotationAcceptFullSync = "redis.io/acceptFullSync"
	// AnnotationOldPrimaryIsDown is a person's word that the primary of the given epoch has stopped for good.
	AnnotationOldPrimaryIsDown = "redis.io/oldPrimaryIsDown"
	// AnnotationRestartedAt starts a rollout whenever it gets a new value.
	AnnotationRestartedAt = "redis.io/restartedAt"
	// AnnotationApprovePrimaryUpdate, when "true", lets a rollout update the primary. The operator then removes it.
	AnnotationApprovePrimaryUpdate = "redis.io/approve-primary-update"
	// AnnotationHibernation, when "on" or "true", removes the pods and keeps the volumes.
	AnnotationHibernation = "redis.io/hibernation"
	// AnnotationReconciliation, when "paused", keeps the operator from changing any pod, claim or option. Failovers go on.
	AnnotationReconciliation = "redis.io/reconciliation"
)

// Paused reports whether the operator is to change no pod, claim or option of the cluster.
func (c *RedisCluster) Paused() bool { return c.Annotations[AnnotationReconciliation] == "paused" }

// AnnotationEpoch marks a RedisSwitchover that the operator has made, to move the primary of that epoch.
const AnnotationEpoch = "redis.io/epoch"

// AnnotationTLS is "true" on the pods of a cluster that uses TLS.
const AnnotationTLS = "redis.io/tls"

// The containers of a pod, and their ports.
const (
	RedisContainer   = "redis"
	ManagerContainer = "instance-manager"
	// InstallContainer is the init container that copies the supervisor into the pod.
	InstallContainer = "install-supervisor"

	RedisPort    = 6379
	SentinelPort = 26379
	ManagerPort  = 9121
)

// ReplicationPort is where replicas connect to a gated primary whose clients connect to the given port.
func ReplicationPort(redisPort int) int { return redisPort + 1 }

// StandbyPort is where standby clusters connect to a primary whose clients connect to the given port.
func StandbyPort(redisPort int) int { return redisPort + 2 }

// BusPort is where the nodes of a Redis Cluster gossip, if their clients connect to the given port.
func BusPort(redisPort int) int { return redisPort + 10000 }

// PodName is the name of the instance with the given ordinal.
func (c *RedisCluster) PodName(ordinal int) string { return c.Name + "-" + strconv.Itoa(ordinal) }

// ClaimName is the name of that instance's first PersistentVolumeClaim. A change of the storage class adds "-v2", and so on.
func (c *RedisCluster) ClaimName(ordinal int) string {
	return c.Name + "-data-" + strconv.Itoa(ordinal)
}

// Ordinal is the inverse of PodName.
func (c *RedisCluster) Ordinal(pod string) (int, bool) { return ordinalOf(pod, c.Name) }

// SentinelName is the name of the Sentinels' Service and disruption budget.
func (c *RedisCluster) SentinelName() string { return c.Name + "-sentinel" }

// SentinelPodName is the name of the Sentinel with the given ordinal.
func (c *RedisCluster) SentinelPodName(ordinal int) string {
	return c.SentinelName() + "-" + strconv.Itoa(ordinal)
}

// SentinelOrdinal is the inverse of SentinelPodName.
func (c *RedisCluster) SentinelOrdinal(pod string) (int, bool) {
	return ordinalOf(pod, c.SentinelName())
}

func ordinalOf(pod, stem string) (int, bool) {
	ordinal, err := strconv.Atoi(strings.TrimPrefix(pod, stem+"-"))
	return ordinal, err == nil && ordinal >= 0 && stem+"-"+strconv.Itoa(ordinal) == pod
}

// LeaderServiceName is the name of the Service that leads to the primary.
func (c *RedisCluster) LeaderServiceName() string { return c.Name + "-leader" }

// ReplicaServiceName is the name of the Service that leads to the replicas.
func (c *RedisCluster) ReplicaServiceName() string { return c.Name + "-replica" }

// AnyServiceName is the name of the Service that leads to every instance.
func (c *RedisCluster) AnyServiceName() string { return c.Name + "-any" }

// StandbyServiceName is the name of the Service that standby clusters follow.
func (c *RedisCluster) StandbyServiceName() string { return c.Name + "-standby" }

// ClusterServiceName is the name of the headless Service of cluster mode.
func (c *RedisCluster) ClusterServiceName() string { return c.Name + "-cluster" }

// ShardName is the name of a shard's disruption budget.
func (c *RedisCluster) ShardName(shard int) string { return c.Name + "-shard-" + strconv.Itoa(shard) }

// LeaseName is the name of the Lease that holds the primary's grant.
func (c *RedisCluster) LeaseName() string { return c.Name + "-primary" }

// ShardLeaseName is the same for a shard, under the failover policy Lease.
func (c *RedisCluster) ShardLeaseName(shard int) string {
	return c.LeaseName() + "-" + strconv.Itoa(shard)
}

// ServiceAccountName is the name of the pods' service account, and of its Role and RoleBinding.
func (c *RedisCluster) ServiceAccountName() string { return c.Name + "-instance" }

// InternalSecretName is the name of the Secret that only the operator and the instance managers read.
func (c *RedisCluster) InternalSecretName() string { return c.Name + "-internal" }

// AuthSecretName is the name of the Secret with the password of the user "default".
func (c *RedisCluster) AuthSecretName() string {
	if c.Spec.AuthSecret != nil {
		return c.Spec.AuthSecret.Name
	}
	return c.Name + "-auth"
}

// CertificateName is the name of cert-manager's Certificate, and of the Secret that it writes.
func (c *RedisCluster) CertificateName() string { return c.Name + "-tls" }

// PodSelector holds the labels that select the cluster's data pods.
func (c *RedisCluster) PodSelector() map[string]string {
	return map[string]string{LabelCluster: c.Name, LabelWorkload: WorkloadData}
}

// PodLabels are those of the instance with the given ordinal: the selector and, in cluster mode, its shard.
func (c *RedisCluster) PodLabels(ordinal int) map[string]string {
	labels := c.PodSelector()
	if c.Spec.Mode == ModeCluster {
		labels[LabelShard] = strconv.Itoa(ShardOf(ordinal))
	}
	return labels
}

// SentinelSelector holds the labels that select the cluster's Sentinel pods.
func (c *RedisCluster) SentinelSelector() map[string]string {
	return map[string]string{LabelCluster: c.Name, LabelWorkload: WorkloadSentinel}
}
