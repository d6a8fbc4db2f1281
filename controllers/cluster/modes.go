package cluster

import (
	"cmp"
	"fmt"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/failover"
	"github.com/redisoperator/redis-operator/internal/decide/rollout"
	"github.com/redisoperator/redis-operator/internal/decide/sentinels"
	"github.com/redisoperator/redis-operator/internal/decide/sharding"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// arrangement is what differs between a cluster with one primary and one with shards.
type arrangement interface {
	model.Replication
	nextUpdate() rollout.Update
	// unserved says which writes are not taken, if any. The other reconcilers' conditions may be a moment behind.
	unserved() (reason, message string)
	// verdict is that of Ready, when all else is well.
	verdict() (reason, message string)
}

func arrange(s model.Snapshot) arrangement {
	if s.Cluster.Spec.Mode == redisv1.ModeCluster {
		return sharded{sharding.Read(s)}
	}
	if s.Importing() {
		return following{single{failover.Single{Snapshot: s}}}
	}
	if isStandby(s) {
		return standby{single{failover.Single{Snapshot: s}}}
	}
	return single{failover.Single{Snapshot: s}}
}

type single struct{ failover.Single }

func (s single) primary() model.Instance { return s.Instance(s.Cluster.Status.CurrentPrimary) }

func (s single) nextUpdate() rollout.Update { return rollout.Next(s.Snapshot, s.Single) }

func (s single) unserved() (reason, message string) {
	if primary := s.primary(); primary.Connected && !takesWrites(primary.Status, s.Cluster) || s.Cluster.Status.LeaderEndpoint != primary.Name {
		return redisv1.ReasonInstancesNotReady, fmt.Sprintf("%s does not take writes through %s", primary.Name, s.Cluster.LeaderServiceName())
	}
	return "", ""
}

// takesWrites also requires that a gate enforces what the spec says.
func takesWrites(status *instanceapi.Status, cluster *redisv1.RedisCluster) bool {
	return status.Serves(cluster.Status.Epoch) && status.EnforcesQuorum(cluster.Spec.MinSyncReplicas)
}

func (s single) verdict() (reason, message string) {
	if s.Cluster.Spec.WantsStandby() && !s.Cluster.Paused() {
		return redisv1.ReasonDemoting, "the primary is about to stop taking writes"
	}
	awaited := sentinels.Awaited(s.Snapshot)
	if primary := s.primary(); s.Cluster.Spec.Mode == redisv1.ModeSentinel && primary.Connected && !primary.Status.Lease.Grant.Delegated() {
		awaited = cmp.Or(awaited, "the Sentinels are taking charge") + "; meanwhile the operator decides failovers"
	}
	// In a pause the Sentinels lag behind the spec on purpose. SentinelQuorum says whether they can fail over.
	if awaited != "" && !s.Cluster.Paused() {
		return redisv1.ReasonAwaitingSentinels, awaited
	}
	return redisv1.ReasonClusterReady, s.Cluster.LeaderServiceName() + " takes writes, and every replica is in sync"
}

type sharded struct{ sharding.Layout }

func (s sharded) nextUpdate() rollout.Update { return sharding.NextUpdate(s.Layout) }

func (s sharded) unserved() (reason, message string) {
	if covered := clusterstatus.Get(s.Cluster.Status.Conditions, redisv1.ConditionSlotsCovered); covered.Reason != redisv1.ReasonCovered &&
		covered.Reason != redisv1.ReasonPaused {
		return covered.Reason, covered.Message
	}
	return "", ""
}

func (s sharded) verdict() (reason, message string) {
	if disagreement := s.Disagreement(); disagreement != "" {
		return redisv1.ReasonInstancesNotReady, disagreement
	}
	if awaited := s.AwaitedPolicy(); awaited != "" {
		return redisv1.ReasonApplying, awaited
	}
	return redisv1.ReasonClusterReady, "every slot takes writes, and every replica is in sync"
}
