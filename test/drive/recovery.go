package drive

import (
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// AwaitCaughtUp waits until a standby has all that its source had at the time of the call, and is Ready.
func (c *Cluster) AwaitCaughtUp() {
	c.t.Helper()
	now := time.Now()
	c.Await("the standby to catch up", func(cluster *redisv1.RedisCluster) bool {
		mode := cluster.Status.ReplicaMode
		return cluster.Status.Phase == redisv1.PhaseReplicating && mode != nil && mode.CaughtUpAt != nil && mode.CaughtUpAt.After(now)
	})
	c.AwaitReady()
}

// Demote makes the cluster a standby of a source, and returns its token.
func (c *Cluster) Demote(source *redisv1.ReplicaSource) (token string) {
	c.t.Helper()
	c.Update(func(cluster *redisv1.RedisCluster) {
		cluster.Spec.ReplicaMode = &redisv1.ReplicaMode{Enabled: true, Demote: true, Source: source}
	})
	return c.Await("a token", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.Standby() && cluster.Status.ReplicaMode.DemotionToken != ""
	}).Status.ReplicaMode.DemotionToken
}

// Promote asks a standby to take writes. The token may be empty.
func (c *Cluster) Promote(token string) {
	c.t.Helper()
	c.Update(func(cluster *redisv1.RedisCluster) {
		mode := cluster.Spec.ReplicaMode
		mode.Promote, mode.PromotionToken, mode.Demote = true, token, false
	})
}

// AwaitArchived waits until the time of the call can be restored.
func (c *Cluster) AwaitArchived() *redisv1.ArchiveStatus {
	c.t.Helper()
	now := time.Now()
	return c.Await("the archive to catch up", func(cluster *redisv1.RedisCluster) bool {
		archive := cluster.Status.Archive
		return meta.IsStatusConditionTrue(cluster.Status.Conditions, redisv1.ConditionArchiving) &&
			archive.LastRestorableTime != nil && archive.LastRestorableTime.After(now)
	}).Status.Archive
}
