package sharding

import (
	"cmp"
	"fmt"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/slots"
	"github.com/redisoperator/redis-operator/internal/topology"
)

// NextUpdate replaces the replicas one at a time, then has the primaries hand over, shard by shard. It waits
// for a resharding to end.
func NextUpdate(l Layout) topology.Update {
	if update := l.urgentUpdate(); update.Reason != "" || l.Cluster.Status.Epoch == 0 {
		return update
	}
	if r := l.Cluster.Status.Resharding; r != nil {
		return scaling(fmt.Sprintf("%d of %d slots have moved", r.SlotsMoved, r.SlotsToMove))
	}
	if l.assigned().Count() == slots.Total && len(l.moves()) > 0 || len(l.Cluster.Status.Shards) > l.spec.Shards {
		return scaling(fmt.Sprintf("spreading the slots over %d shards", l.spec.Shards))
	}
	for _, sh := range l.owning() {
		if l.surplus(sh.primary) {
			return l.moveAway(sh, redisv1.ReasonScaling, "its shard is scaled down past it")
		}
	}
	outdated := l.outdated()
	if len(outdated) == 0 {
		return topology.Update{}
	}
	for _, in := range l.Instances {
		if in.Pod.Deleting || !in.Pod.Ready || in.Name != l.PrimaryOf(in).Name && !l.InSync(in) {
			return topology.Updating("waiting for " + l.List(in) + " to be in sync")
		}
	}
	if discord := l.Discord(); discord != "" || len(l.Queue()) > 0 {
		return topology.Updating(cmp.Or(discord, "waiting for a switchover"))
	}
	for _, in := range outdated {
		if in.Name != l.PrimaryOf(in).Name {
			return topology.Replace(in)
		}
	}
	if update := l.AwaitApproval(outdated[0], l.spec.Replicas == 0); update.Reason != "" {
		return update
	} else if l.spec.Replicas == 0 {
		return topology.Replace(outdated[0])
	}
	return l.moveAway(l.shardOf(outdated[0]), redisv1.ReasonUpdating, "it is to be updated")
}

// urgentUpdate is what waits for nothing.
func (l Layout) urgentUpdate() topology.Update {
	for _, sh := range l.owning() {
		if sh.primary.Pod.Deleting && l.commands(sh) && slices.ContainsFunc(sh.members, l.fitToSucceed) {
			if update := l.moveAway(sh, redisv1.ReasonUpdating, "its pod is being deleted"); update.Request.Name != "" {
				return update
			}
		}
	}
	for _, in := range l.Instances {
		if sh := l.shardOf(in); l.commands(sh) && l.MayRebuild(in, sh.primary) {
			return topology.Rebuild(in)
		}
	}
	for _, in := range l.outdated() {
		if sh := l.shardOf(in); l.Expendable(in, sh.primary, l.commands(sh)) {
			return topology.Replace(in)
		}
	}
	return topology.Update{}
}

func (l Layout) outdated() []topology.Instance {
	return where(l.Instances, topology.Instance.ToReplace)
}

func scaling(message string) topology.Update {
	return topology.Update{Reason: redisv1.ReasonScaling, Message: message}
}

func (l Layout) moveAway(sh shard, reason, why string) topology.Update {
	if !slices.ContainsFunc(sh.members, l.fitToSucceed) {
		return topology.Update{Reason: reason, Message: "waiting for a replica that can take over from " + sh.primary.Name}
	}
	// No two shards have the same epoch.
	return l.AskToMove(topology.Request{From: sh.primary.Name, Epoch: sh.owner.Epoch, Shard: new(int32(sh.index)), Why: why}, reason)
}
