package sharding

import (
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

func (l Layout) recorded(index int) redisv1.ShardStatus { return l.Cluster.Status.Shard(index) }

// ApplyToStatus writes a layout and its plan into the cluster's status. It returns the failovers that are new there.
func ApplyToStatus(l Layout, plan Plan, cluster *redisv1.RedisCluster) (failovers []redisv1.Failover) {
	var shards []redisv1.ShardStatus
	status, settled := &cluster.Status, plan.Resharding == nil && l.Disagreement() == ""
	status.SlotsAssigned = 0
	for _, sh := range l.shards {
		before, now := l.recorded(sh.index), l.describe(sh)
		// Leaving the status is what lets a shard's pods be deleted.
		if sh.index >= l.spec.Shards && now.SlotCount == 0 && (settled || !slices.ContainsFunc(sh.members, wanted) || !l.mayReceive(sh, plan)) {
			continue
		}
		if before.SlotCount > 0 && now.SlotCount > 0 && now.Primary != before.Primary {
			if now.PrimarySince = new(metav1.NewMicroTime(l.Now)); !l.asked(now.Primary) && !sh.lease.InForce {
				failovers = append(failovers, l.failover(before, now))
			}
		}
		shards, status.Epoch = append(shards, now), max(status.Epoch, now.Epoch)
		status.SlotsAssigned = min(slots.Total, status.SlotsAssigned+now.SlotCount)
	}
	status.Shards, status.Resharding = shards, plan.Resharding
	for _, failover := range failovers {
		model.Remember(status, failover)
	}
	l.enterConditions(plan, cluster)
	return failovers
}

// mayReceive reports whether an empty shard that the spec has dropped could yet turn out to hold keys. A pod that
// never started, as when there was no room for it, must not keep its shard for ever.
func (l Layout) mayReceive(sh shard, plan Plan) bool {
	return plan.Resharding != nil || l.assigned().Count() < slots.Total || slices.ContainsFunc(l.Instances, moving) ||
		slices.ContainsFunc(l.owning(), func(other shard) bool { return !l.commands(other) }) || l.recorded(sh.index).SlotCount > 0
}

func (l Layout) describe(sh shard) redisv1.ShardStatus {
	status := l.recorded(sh.index)
	if status.Replicas = nil; sh.owner.ID == "" && !l.commands(sh) {
		// What nobody can tell stays as it was.
		return status
	}
	if status.Primary, status.Epoch = sh.primary.Name, sh.owner.Epoch; sh.lease.InForce && !l.commands(sh) && status.SlotCount > 0 {
		// A successor goes by these slots, where the nodes have forgotten them.
		return status
	}
	status.Slots, status.SlotCount = sh.owner.Slots.String(), int32(sh.owner.Slots.Count())
	// While slots move, the status follows batch by batch.
	if slices.ContainsFunc(l.Cluster.Status.Resharding.Batches(), func(batch redisv1.SlotBatch) bool { return moving(l.shard(int(batch.From)).primary) }) {
		status.Slots, status.SlotCount = l.recorded(sh.index).Slots, l.recorded(sh.index).SlotCount
	}
	for _, in := range where(sh.members, l.InSync) {
		status.Replicas = append(status.Replicas, in.Name)
	}
	return status
}

func (l Layout) asked(target string) bool {
	queue := l.Queue()
	return len(queue) > 0 && queue[0].Status.To == target && queue[0].Spec.Mode == redisv1.SwitchoverDefault
}

func (l Layout) failover(before, now redisv1.ShardStatus) redisv1.Failover {
	started := l.Now
	if available := clusterstatus.Get(l.Cluster.Status.Conditions, redisv1.ConditionPrimaryAvailable); available.Status == metav1.ConditionFalse {
		started = available.LastTransitionTime.Time
	}
	failover := redisv1.Failover{
		From: before.Primary, To: now.Primary, Reason: redisv1.FailoverElection, FencedEpoch: before.Epoch, FencedBy: redisv1.FenceNone,
		StartedAt: metav1.NewMicroTime(started), Duration: &metav1.Duration{Duration: max(0, l.Now.Sub(started)).Round(time.Second)},
	}
	if queue := l.Queue(); len(queue) > 0 && queue[0].Status.To == now.Primary && queue[0].Spec.Mode == redisv1.SwitchoverTakeover {
		failover.Reason = redisv1.FailoverTakeover
	}
	return failover
}

func (l Layout) enterConditions(plan Plan, cluster *redisv1.RedisCluster) {
	available := plan.Primaries.Reason == redisv1.ReasonPromotionComplete
	clusterstatus.Set(cluster, redisv1.ConditionPrimaryAvailable, available, plan.Primaries.Reason, plan.Primaries.Message)
	covered := slices.Contains([]string{redisv1.ReasonCovered, redisv1.ReasonResharding, redisv1.ReasonPaused}, plan.Slots.Reason)
	clusterstatus.Set(cluster, redisv1.ConditionSlotsCovered, covered, plan.Slots.Reason, plan.Slots.Message)

	moving := Verdict{redisv1.ReasonNoFailover, "no failover is under way"}
	if queue := l.Queue(); !available && len(l.owning()) > 0 && !cluster.Hibernating() && !cluster.Restoring() {
		moving = plan.Primaries
	} else if len(queue) > 0 && queue[0].Status.Phase == redisv1.SwitchoverRunning {
		moving = Verdict{redisv1.ReasonSwitchingOver, queue[0].Status.From + " is handing over to " + queue[0].Status.To}
	}
	clusterstatus.Set(cluster, redisv1.ConditionFailoverInProgress, moving.Reason != redisv1.ReasonNoFailover, moving.Reason, moving.Message)

	if cluster.Status.ClusterState = "fail"; available && cluster.Status.SlotsAssigned == slots.Total {
		cluster.Status.ClusterState = "ok"
	}
}
