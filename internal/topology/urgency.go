package topology

import (
	"reflect"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
)

// Urgency says how a step ranks against the work on other clusters.
type Urgency int

const (
	// Routine steps can be put off, as no client waits for them.
	Routine Urgency = iota
	// Prompt steps are not put off, and put off nothing: a move that is stuck repeats them without end.
	Prompt
	// Pressing steps each bring a move of the primary closer to its end, while clients wait.
	Pressing
)

// UrgencyOf ranks the step that a snapshot has led to.
func UrgencyOf(s Snapshot, step Step) Urgency {
	if unborn := s.Cluster.Status.Epoch == 0 && s.Cluster.Spec.ReplicaMode == nil; unborn || s.Cluster.Hibernating() {
		return Routine
	}
	switch step := step.(type) {
	case Record, ConfirmFence, Target, Publish:
		return Pressing
	case Fence:
		if step.Revoke {
			return Pressing
		}
	case Unfence:
		// A pod that is away does not miss it, so it ranks as the step that waits behind it.
		if fences, _ := s.fences(); !slices.ContainsFunc(s.Instances, func(in Instance) bool { return in.Connected && fences.ByFailover.Covers(in.Name) }) {
			s.Cluster = s.Cluster.DeepCopy()
			s.Cluster.SetFences(fences.AfterFailover())
			return UrgencyOf(s, Next(s))
		}
	case Store:
		switch g := step.Grant; {
		case s.Grant == nil || g.Epoch != s.Grant.Epoch || g.Switching() != s.Grant.Switching():
			return Pressing
		case sameButForTerms(g, *s.Grant) && s.atEase() && !slices.ContainsFunc(s.Instances, s.awaitsMembership):
			return Routine
		}
	case Wait:
		if step.RetryAfter == 0 && step.Reason != redisv1.ReasonPrimaryDown && s.atEase() {
			return Routine
		}
	}
	return Prompt
}

// atEase reports whether no move of the primary is under way, or asked for.
func (s Snapshot) atEase() bool {
	return s.Grant != nil && s.published() && !s.Grant.Switching() && len(s.Queue()) == 0
}

// awaitsMembership reports whether a pod is not yet in the grant. Until it is, it gets no heartbeat, and cannot sync.
func (s Snapshot) awaitsMembership(in Instance) bool {
	member, _ := s.knownMember(in.Name)
	return in.Wanted && in.Pod.IP != "" && (member.UID != in.Pod.UID || member.IP != in.Pod.IP)
}

// sameButForTerms tells a change of voters from one of the quorum, for which a gate may be holding writes.
func sameButForTerms(a, b grant.Grant) bool {
	a.Terms, a.Previous = b.Terms, b.Previous
	return reflect.DeepEqual(a, b)
}
