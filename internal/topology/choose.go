package topology

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// firstPodPatience is how long a new cluster waits for its lowest ordinal, which no scale-down removes.
const firstPodPatience = 30 * time.Second

// choose returns the instance with the most data, then the lowest ordinal; or why it is too soon to say.
func choose(s Snapshot) (Instance, *Wait) {
	candidates := s.where(s.promotable)
	if s.Importing() && !s.movedInBefore(candidates) {
		return chooseHeir(s, candidates)
	}
	if len(candidates) == 0 {
		return Instance{}, s.await(s.Instances, "no instance can become the primary yet")
	}
	best, takeover := fullest(candidates), s.takeover()
	switch {
	case takeover != nil && takeover.Spec.Target != "":
		if named := s.Instance(takeover.Spec.Target); !s.promotable(named) {
			return Instance{}, s.await([]Instance{named}, "it is the target of RedisSwitchover "+takeover.Name)
		}
		return s.Instance(takeover.Spec.Target), nil
	case takeover != nil, s.overridden(redisv1.AnnotationAcceptDataLoss):
		return best, nil
	case s.Grant.Assured().Min > 0:
		return chooseByQuorum(s, candidates)
	}

	rival := s.mayHoldMoreThan(best)
	if s.isCurrent(best) {
		// It lacks at most what asynchronous replication had not delivered. Only a certainty is worth a wait.
		rival = s.holdsMoreAndIsReturning(best)
	}
	if rivals := s.where(func(in Instance) bool { return !s.promotable(in) && rival(in) }); len(rivals) > 0 {
		wait := s.await(rivals, "they may hold more data than "+best.Name)
		wait.Message += ". To go on without that data: " + s.override(redisv1.AnnotationAcceptDataLoss)
		return Instance{}, wait
	}

	fellShort := func(in Instance) bool {
		return in.Incomplete() && (in.Name == best.Name || in.Status.Data.Expected.Compare(best.position()) > 0)
	}
	if short := s.where(fellShort); len(short) > 0 && !s.isCurrent(best) {
		return Instance{}, new(s.AwaitAcceptance(short[0], s.Grant.Epoch))
	}
	if first := s.Instances[0]; s.Grant.Epoch == 0 && !s.promotable(first) && first.Pod.UID != "" && first.Pod.Age < firstPodPatience {
		return Instance{}, &Wait{RetryAfter: firstPodPatience - first.Pod.Age}
	}
	return best, nil
}

// Incomplete reports whether an instance is known to have less data than it should.
func (in Instance) Incomplete() bool { return in.Connected && in.Status.Data.Incomplete != "" }

// AwaitAcceptance is the wait for a person to let data that is known to be incomplete be served.
func (s Snapshot) AwaitAcceptance(in Instance, epoch int64) Wait {
	_, command := s.AcceptsLoss(epoch)
	return Wait{Reason: redisv1.ReasonDataIncomplete, Message: fmt.Sprintf(
		"%s has less data than it should (%s), and no other instance has it all. Restore a backup; or, to go on with what there is: %s",
		in.Name, in.Status.Data.Incomplete, command)}
}

func fullest(instances []Instance) Instance {
	return slices.MaxFunc(instances, func(a, b Instance) int {
		return cmp.Or(a.position().Compare(b.position()), b.unwritten()-a.unwritten())
	})
}

// unwritten is 1 for an instance that has no AOF of its data yet, and so makes the worse primary of two equals.
func (in Instance) unwritten() int {
	if in.Status.Data.FirstRewrite {
		return 1
	}
	return 0
}

func (in Instance) position() grant.Position { return in.Status.Data.Position }

func (s Snapshot) promotable(in Instance) bool {
	return in.Connected && !in.Pod.Deleting && !s.fenced(in.Name) && !in.Status.Fenced && in.Status.Lease == nil &&
		in.Status.State == instanceapi.StateRunning && in.Status.Role == instanceapi.RoleSlave && in.Status.Failure == ""
}

// isCurrent reports whether an instance is known to be neither empty nor rolled back: it kept up with the
// last primary and has been running since, or it has all that this primary left in a clean exit.
func (s Snapshot) isCurrent(in Instance) bool {
	if in.Status.Data.Certainty == instanceapi.Live && s.reached(in.position(), s.Cluster.Status.Epoch) &&
		in.position().Offset >= s.Grant.Behind[in.Name] && !in.Status.Lagging {
		return true
	}
	return s.holderIsFinal() && in.position().Compare(s.Instance(s.Grant.Holder.Name).position()) >= 0
}

// noteLeftBehind records that no replica has all that a deleted primary left, while its pod can still say so.
// None of them is then current, and the failover waits for that volume.
func noteLeftBehind(s Snapshot) (grant.Grant, bool) {
	g, old := *s.Grant, s.holder()
	hasAll := func(in Instance) bool { return s.promotable(in) && in.position().Compare(old.position()) >= 0 }
	if !old.Pod.Deleting || !s.holderIsFinal() || slices.ContainsFunc(s.Instances, hasAll) {
		return g, false
	}
	g.Behind = map[string]int64{}
	for _, in := range s.Instances {
		g.Behind[in.Name] = old.position().Offset
	}
	return g, !maps.Equal(g.Behind, s.Grant.Behind)
}

// reached reports whether a position is in an epoch of this cluster, or in a later one.
func (s Snapshot) reached(position grant.Position, epoch int64) bool {
	return position.Born == s.Cluster.CreationTimestamp.Unix() && position.Epoch >= epoch
}

func (s Snapshot) mayHoldMoreThan(best Instance) func(Instance) bool {
	return func(in Instance) bool {
		if !in.Connected || in.Status.State == instanceapi.StateUnknown {
			return in.MayHoldData
		}
		settled := in.Status.State == instanceapi.StateRunning || in.Status.Data.Certainty == instanceapi.Exact || in.Status.Stop.Final
		return !settled || in.position().Compare(best.position()) > 0
	}
}

func (s Snapshot) holdsMoreAndIsReturning(best Instance) func(Instance) bool {
	return func(in Instance) bool {
		if in.Pod.Deleting || s.fencedByUser(in.Name) {
			return false
		}
		isReplica := in.Name != s.Grant.Holder.Name
		if in.Status == nil {
			return isReplica && in.Unasked()
		}
		// One missed answer does not make a replica gone.
		present := in.Connected || isReplica && !in.Silent()
		return present && in.Status.Failure == "" && in.position().Compare(best.position()) > 0
	}
}

func (s Snapshot) await(instances []Instance, why string) *Wait {
	if !slices.ContainsFunc(instances, func(in Instance) bool { return !s.fencedByUser(in.Name) }) {
		return new(awaitUnfence(names(instances)))
	}
	return &Wait{Reason: redisv1.ReasonAwaitingInstances, Message: fmt.Sprintf("waiting for %s: %s", s.List(instances...), why)}
}

// List names instances, each with its state.
func (s Snapshot) List(instances ...Instance) string {
	var entries []string
	for _, in := range instances {
		entries = append(entries, fmt.Sprintf("%s (%s)", in.Name, s.Describe(in)))
	}
	return strings.Join(entries, ", ")
}

func awaitUnfence(names []string) Wait {
	return Wait{Reason: redisv1.ReasonFenced, Message: fmt.Sprintf("there is no primary until the fence on %s is lifted, in the annotation %s",
		strings.Join(names, ", "), redisv1.AnnotationFencedInstances)}
}

// Describe says in a few words what state an instance is in.
func (s Snapshot) Describe(in Instance) string {
	if s.fenced(in.Name) {
		return "fenced"
	}
	return describe(in)
}

func describe(in Instance) string {
	switch {
	case in.Pod.UID == "":
		return "no pod"
	case in.Pod.Deleting:
		return "terminating"
	case in.Pod.Node == "":
		return "not scheduled"
	case in.Pod.Waiting != "":
		return "not started: " + in.Pod.Waiting
	case in.Pod.OutOfMemory, in.Connected && in.Status.Failure == instanceapi.FailureOutOfMemory:
		return "failed: " + instanceapi.OutOfMemory
	case in.Status == nil && !in.Silent(), in.Connected && in.Status.State == instanceapi.StateUnknown:
		return "starting"
	case !in.Connected:
		return "unreachable"
	case in.Status.Failure != "":
		return "failed: " + in.Status.FailureDetail
	case in.Status.Progress != "" && (in.Status.State != instanceapi.StateRunning || in.Status.Data.FirstRewrite ||
		!in.Status.LinkUp && in.Status.Role == instanceapi.RoleSlave):
		return in.Status.Progress
	default:
		return strings.ToLower(string(in.Status.State))
	}
}
