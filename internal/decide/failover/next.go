// Package failover decides who is the primary of a standalone or Sentinel cluster, or of a shard with a lease. It is pure: a snapshot goes in and a
// Step comes out, so every decision can be read, and tested, without a cluster.
package failover

import (
	"fmt"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// Next returns the one step that brings the cluster closer to having a primary, or keeps it so.
func Next(s model.Snapshot) Step { return nextStep(Single{s}) }

func nextStep(s Single) Step {
	if s.Shard != nil {
		if step := changePolicy(s); step != nil {
			return step
		}
	}
	if leaseIsLost(s) {
		return restoreLease(s)
	}
	failover := s.Cluster.Status.ActiveFailover
	recorded := failover != nil && failover.FencedEpoch == s.Grant.Epoch
	switch {
	case s.Grant.Epoch == 0 && s.Shard != nil && s.Shard.Forming:
		return Wait{}
	case s.Grant.Epoch == 0:
		// A new cluster has nobody to fence.
		return elect(s)
	case recorded && (failover.FencedBy == "" || !s.Grant.Revoked):
		return fence(s)
	case recorded:
		return elect(s)
	case s.Grant.Revoked:
		return Record{redisv1.FailoverLeaseLost}
	case s.Grant.Delegated():
		return followSentinels(s)
	case s.Grant.Sole() && s.Cluster.Spec.Size() == 1:
		return tendSole(s)
	default:
		return tend(s)
	}
}

// elect makes the next grant. The last one's lease is over.
func elect(s Single) Step {
	// Offsets still move while a replica is attached, so choose only after detaching.
	if attached := s.Where(s.attached); len(attached) > 0 {
		return Detach{model.Names(attached), awaitRefusers(attached, instanceapi.KindDetach)}
	}
	if g, noted := noteLeftBehind(s); noted {
		return Store{g}
	}
	chosen, wait := choose(s)
	switch {
	case wait != nil && s.hasOwnFence():
		// The old primary may be the one to choose, and it restarts read-only like any other.
		return Unfence{}
	case wait != nil:
		return *wait
	case chosen.Name != s.Cluster.Status.TargetPrimary:
		return Target{chosen.Name}
	default:
		from := chosen.Position()
		if !keptHistory(chosen) && s.filesHoldAll(chosen) {
			from = grant.AllOf(from)
		}
		return Store{nextGrant(s, chosen, from)}
	}
}

func nextGrant(s Single, holder model.Instance, from grant.Position) grant.Grant {
	connected := func(in model.Instance) bool { return in.Connected }
	g := s.Grant.Next(nextEpoch(s), holder.Member(), holder.Status.RunID, from, desiredTerms(s, holder, connected))
	g.Start, g.Quorum = holder.Status.Offset, desiredQuorum(s, holder, func(in model.Instance) bool { return in.Connected && in.Status.RunID != "" })
	g.Standby = g.Standby || s.beginsAsStandby(holder)
	if g.Quorum.Revision = 1; holder.Status.Member != nil {
		g.Node = holder.Status.Member.Self
	}
	return g
}

func (s Single) attached(in model.Instance) bool {
	return in.Connected && in.Status.State == instanceapi.StateRunning && in.Status.Role == instanceapi.RoleSlave &&
		in.Status.Failure != instanceapi.FailureUnresponsive &&
		(in.Status.Following != 0 || in.Status.Vote.Promised < s.Grant.Epoch)
}

// tend looks after a grant that is in force.
func tend(s Single) Step {
	reason, wait := diagnose(s)
	switch holder := s.holder(); {
	case reason != "":
		return Record{reason}
	case s.Grant.Switching():
		return switchOver(s)
	case !holder.Connected:
		return wait
	case wait.Reason != "":
		return keepUp(s, wait)
	case holder.Status.Serves(s.Grant.Epoch):
		return serve(s, wait)
	case !s.published():
		return Promote{}
	default:
		return wait
	}
}

// tendSole never fails over: a sole instance has no successor but itself, and its manager sees to that.
func tendSole(s Single) Step {
	name := s.Grant.Holder.Name
	in := s.Instance(name)
	switch holder := s.holder(); {
	case s.FencedByUser(name):
		return awaitUnfence([]string{name})
	case holder.Connected && holder.Status.Failure != "":
		return keepUp(s, primaryDown(holder))
	case holder.Connected && holder.Status.Serves(s.Grant.Epoch):
		return serve(s, Wait{})
	case s.Cluster.Status.Epoch == 0:
		return Wait{}
	case in.Incomplete() && !s.overridden(redisv1.AnnotationAcceptDataLoss):
		return s.awaitAcceptance(in)
	case holder.Connected || holder.Pod.UID == "":
		return Wait{Reason: redisv1.ReasonPrimaryDown, Message: fmt.Sprintf("%s, the only instance, is restarting (%s)", name, s.Describe(in))}
	case holder.Silent():
		return primaryUnseen(name)
	default:
		return Wait{}
	}
}

// serve keeps status and the terms in step with a holder that takes writes.
func serve(s Single, wait Wait) Step {
	if !s.published() {
		return Publish{}
	}
	if s.hasOwnFence() {
		return Unfence{}
	}
	if g, changed := changeSite(s); changed {
		return Store{g}
	}
	if g, begun := beginSwitchover(s); begun {
		return Store{g}
	}
	if s.holder().Pod.Deleting && len(s.Queue()) == 0 && s.maySwitchOver() {
		return s.switchOverBeforeDeletion()
	}
	wait.Reason, wait.Message = redisv1.ReasonPromotionComplete, PrimaryMessage(s.Grant.Holder.Name, s.Grant.Epoch)
	return keepUp(s, wait)
}

// keepUp amends the grant, or else waits. A failed holder needs that too: only a member can become its successor.
func keepUp(s Single, wait Wait) Step {
	if s.holder().Status.Serves(s.Grant.Epoch) {
		if amended, changed := amend(s); changed {
			return Store{amended}
		}
	}
	return wait
}

// PrimaryMessage is the message of PrimaryAvailable while that is true.
func PrimaryMessage(primary string, epoch int64) string {
	return fmt.Sprintf("%s is the primary of epoch %d", primary, epoch)
}

func (s Single) published() bool {
	return s.Cluster.Status.Epoch == s.Grant.Epoch && s.Cluster.Status.ActiveFailover == nil
}
