package topology

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// backstop is how long after a switchover's limit the operator withdraws it, if the old primary has not.
const backstop = time.Second

// beginSwitchover puts the running request into the Lease, where both ends read it.
func beginSwitchover(s Snapshot) (grant.Grant, bool) {
	g, request := *s.Grant, s.running()
	if request == nil || request.Spec.Abort || request.Spec.Mode == redisv1.SwitchoverTakeover ||
		g.Switchover != nil && g.Switchover.Request == request.UID {
		return g, false
	}
	target := s.Instance(request.Status.To)
	if s.unfit(target) != "" {
		return g, false
	}
	switchover := grant.Switchover{
		Epoch: g.Epoch, Attempt: 1, Request: request.UID, Target: target.member(), RunID: target.Status.RunID,
		Timeout: request.Spec.Timeout.Duration, Force: request.Spec.Mode == redisv1.SwitchoverForce,
	}
	if g.Switchover != nil && g.Switchover.Epoch == g.Epoch {
		switchover.Attempt = g.Switchover.Attempt + 1
	}
	g.Switchover = &switchover
	return g, true
}

// switchOver ends the switchover in the Lease, one way or the other. The two instances do the rest.
func switchOver(s Snapshot) Step {
	switchover, request := s.Grant.Switchover, s.running()
	old, target := s.holder(), s.Instance(switchover.Target.Name)
	switch {
	case request == nil || request.UID != switchover.Request:
		return Store{s.Grant.Withdraw("the RedisSwitchover was deleted")}
	case request.Spec.Abort:
		return Store{s.Grant.Withdraw("it was aborted")}
	case target.Pod.UID != switchover.Target.UID || target.Pod.Deleting || s.fenced(target.Name) ||
		target.Connected && target.Status.RunID != switchover.RunID:
		return Store{s.Grant.Withdraw(target.Name + " stopped")}
	case holds(old, switchover) && old.Status.Handover.Yielded && holds(target, switchover) &&
		(switchover.Force || target.Status.Offset >= old.Status.Handover.Offset):
		return Store{commit(s, old, target)}
	}
	left := switchover.Limit() + backstop - s.Now.Sub(request.Status.StartedAt.Time)
	if left <= 0 {
		return Store{s.Grant.Withdraw(switchover.TimedOut())}
	}
	return Wait{Reason: redisv1.ReasonSwitchingOver, RetryAfter: left,
		Message: fmt.Sprintf("%s is handing over to %s, for RedisSwitchover %s", old.Name, target.Name, request.Name)}
}

func holds(in Instance, switchover *grant.Switchover) bool {
	return in.Connected && in.Status.Handover.Holding && in.Status.Handover.Switchover.Is(switchover)
}

// busy reports whether an instance is still holding writes for some switchover.
func (in Instance) busy() bool {
	return in.Connected && in.Status.Handover.Holding && in.Status.Handover.Switchover != nil
}

// commit needs no wait for the old lease: its holder is a replica, and only this Lease could undo that.
func commit(s Snapshot, old, target Instance) grant.Grant {
	from, last := target.position(), old.Status.Handover.Offset
	lossless := target.Status.Offset >= last
	if lossless {
		from = grant.AllOf(from)
	}
	g := nextGrant(s, target, from)
	if g.Switchover = s.Grant.Switchover; lossless {
		g.Floor.Offset = last
	}
	return g
}

// unfit says why an instance cannot be the target of a switchover, and is empty if it can.
func (s Snapshot) unfit(in Instance) string {
	switch {
	case in.Ordinal >= s.Cluster.Spec.Size() || !in.Wanted:
		return "not among spec.instances"
	case !s.promotable(in):
		return s.Describe(in)
	case in.busy(), in.Status.Following != s.Cluster.Status.Epoch, in.Status.Data.Certainty != instanceapi.Live,
		!s.reached(in.position(), s.Cluster.Status.Epoch):
		return "not in sync"
	case in.Status.Data.FirstRewrite:
		return "still writing its first AOF"
	default:
		return ""
	}
}

// bestTarget prefers a replica that will not have to hand over again, and then the one that lags least.
func (s Snapshot) bestTarget() (Instance, bool) {
	primary := s.Instance(s.Cluster.Status.CurrentPrimary)
	fit := s.where(func(in Instance) bool { return s.unfit(in) == "" && s.InSync(in) })
	if len(fit) == 0 || !primary.Connected {
		return Instance{}, false
	}
	drawbacks := func(in Instance) (count int) {
		for _, drawback := range []bool{in.Outdated(), s.Nodes[in.Pod.Node].Cordoned, !in.Pod.Ready} {
			if drawback {
				count++
			}
		}
		return count
	}
	return slices.MinFunc(fit, func(a, b Instance) int {
		return cmp.Or(drawbacks(a)-drawbacks(b), cmp.Compare(primary.Status.Replicas[a.Pod.IP], primary.Status.Replicas[b.Pod.IP]))
	}), true
}

// InSync asks both ends: a replica's link looks up for a minute after its primary has gone silent.
func (s Snapshot) InSync(in Instance) bool {
	if !in.Connected || !in.Status.LinkUp || in.Status.Following != s.Cluster.Status.Epoch || in.Status.Failure != "" ||
		in.Status.Lagging || in.Status.Data.FirstRewrite || in.Status.State == instanceapi.StateStopping {
		return false
	}
	primary := s.Instance(s.Cluster.Status.CurrentPrimary)
	if !primary.Connected {
		return in.Status.Vote.Vouches
	}
	_, attached := primary.Status.Replicas[in.Pod.IP]
	return attached
}

// farewell is the switchover away from a primary whose pod is being deleted.
func (s Snapshot) farewell() Request {
	return Request{
		Name: fmt.Sprintf("%s-epoch-%d-deleted", s.Cluster.Name, s.Grant.Epoch), Why: "its pod is being deleted",
		From: s.Cluster.Status.CurrentPrimary, Epoch: s.Cluster.Status.Epoch,
	}
}

// mayHandOver reports whether a primary whose pod is being deleted still gets to try a switchover.
func (s Snapshot) mayHandOver() bool {
	holder := s.holder()
	if s.Grant.Switching() || holder.busy() {
		return holder.Connected
	}
	tried := slices.ContainsFunc(s.Switchovers, func(request redisv1.RedisSwitchover) bool {
		return request.Name == s.farewell().Name && request.Finished()
	})
	// A replica that is not in sync yet gets the request's time to become so.
	return !tried && s.published() && holder.Connected && holder.Status.Serves(s.Grant.Epoch) && slices.ContainsFunc(s.Instances, s.promotable)
}
