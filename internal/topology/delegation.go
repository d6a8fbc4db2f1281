package topology

import (
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// epochLeap keeps the operator's epochs clear of those of an election that it has not heard of. Sentinels
// count up by one, and never settle a tie.
const epochLeap = 100

func nextEpoch(s Snapshot) int64 {
	epoch := highestEpoch(s)
	if s.Cluster.Spec.Mode != redisv1.ModeSentinel || epoch == 0 {
		return epoch + 1
	}
	for _, in := range s.Sentinels {
		if in.watches() {
			epoch = max(epoch, in.Status.Sentinel.Epoch)
		}
	}
	return epoch + epochLeap
}

// delegates reports whether failovers are, or can now be, left to the Sentinels. Until they are ready for that,
// a cluster in sentinel mode is failed over as a standalone one.
func (s Snapshot) delegates() bool {
	if s.Grant.Delegated() {
		return true
	}
	// An instance with a gate is about to be replaced.
	unprepared := func(in Instance) bool {
		return in.Connected && (in.Status.Gate != nil || in.Status.Config.Generation < s.Cluster.Generation)
	}
	return s.Cluster.Spec.Mode == redisv1.ModeSentinel && !s.Grant.Revoked && s.published() &&
		!slices.ContainsFunc(s.Instances, unprepared) && s.AwaitedSentinel() == ""
}

// followSentinels looks after a grant whose successor is theirs to choose. Recording a failover takes that back.
func followSentinels(s Snapshot) Step {
	holder := s.holder()
	serves := holder.Connected && holder.Status.Serves(s.Grant.Epoch)
	switch ended := s.provenEnd(); {
	case s.takeover() != nil:
		return Record{redisv1.FailoverTakeover}
	case serves && holder.Pod.Deleting && !s.mayHandOver():
		return Record{redisv1.FailoverPodDeleted}
	case holder.Pod.UID == "" && slices.ContainsFunc(s.Sentinels, s.findsUp):
		// A pod that was deleted by force runs on while its kubelet is away.
		return s.awaitSentinels("has no pod, but still answers")
	case ended != "" && !s.sentinelsMayYetElect():
		return Record{ended}
	case ended != "":
		return s.awaitSentinels("has stopped")
	case s.Grant.Switching():
		return switchOver(s)
	case s.sentinelsFindDown():
		return s.awaitSentinels("does not answer")
	case serves:
		return serve(s, Wait{})
	case holder.Connected && !s.published() && !s.Grant.Elected:
		return Promote{}
	case !s.published() && s.Grant.Elected && slices.ContainsFunc(s.Instances, s.vouches):
		// It may be only the operator that cannot reach it.
		return Publish{}
	default:
		return Wait{}
	}
}

// provenEnd says why the holder will never serve again, and is empty if it may.
func (s Snapshot) provenEnd() redisv1.FailoverReason {
	switch holder := s.holder(); {
	case holder.Pod.UID == "" || holder.Pod.Terminated:
		return redisv1.FailoverPodDeleted
	case !holder.Connected || confessed(s, holder.Status) != redisv1.FailoverRedisExited:
		return ""
	case s.fencedByUser(holder.Name):
		return redisv1.FailoverFenced
	default:
		return redisv1.FailoverRedisExited
	}
}

// sentinelsMayYetElect is false once every replica has restarted, which closes its port to them; and once they
// have had the time for a second attempt.
func (s Snapshot) sentinelsMayYetElect() bool {
	open := func(in Instance) bool {
		synced := in.Status != nil && in.Status.Data.Certainty == instanceapi.Live && !in.Status.Stop.Final
		return in.Name != s.Grant.Holder.Name && !in.Pod.Deleting && (synced || in.Unasked())
	}
	settings := s.Cluster.Spec.Sentinels()
	patience := settings.DownAfter.Duration + 3*settings.FailoverTimeout.Duration
	return slices.ContainsFunc(s.Instances, open) && s.Now.Sub(s.awaitingSentinelsSince()) < patience
}

func (s Snapshot) awaitingSentinelsSince() time.Time {
	failover := meta.FindStatusCondition(s.Cluster.Status.Conditions, redisv1.ConditionFailoverInProgress)
	if failover == nil || failover.Reason != redisv1.ReasonAwaitingSentinels {
		return s.Now
	}
	return failover.LastTransitionTime.Time
}

// sentinelsFindDown is also true of a holder that nobody hears, as there may be too few Sentinels left to say so.
func (s Snapshot) sentinelsFindDown() bool {
	down := 0
	for _, in := range s.Sentinels {
		if in.watches() && in.Status.Sentinel.Epoch == s.Grant.Epoch && in.Status.Sentinel.Down {
			down++
		}
	}
	silent := s.holder().Silent() && !slices.ContainsFunc(s.Instances, s.vouches) && !slices.ContainsFunc(s.Sentinels, s.findsUp)
	return down >= int(s.Cluster.Spec.Sentinels().Quorum) || silent
}

func (s Snapshot) findsUp(in Instance) bool {
	return in.watches() && in.Status.Sentinel.Epoch == s.Cluster.Status.Epoch && in.Status.Sentinel.Primary.Up
}

func (s Snapshot) awaitSentinels(state string) Wait {
	message := fmt.Sprintf("%s %s, and it is for the Sentinels to replace it", s.Grant.Holder.Name, state)
	if enough, why := s.SentinelQuorum(); !enough {
		message += fmt.Sprintf(", but %s. A RedisSwitchover with mode Takeover needs none", why)
	} else if !s.sentinelsMayYetElect() {
		message += ", but they have found no replica to promote. Bring it back, or accept a loss by a RedisSwitchover with mode Takeover"
	}
	return Wait{Reason: redisv1.ReasonAwaitingSentinels, Message: message, RetryAfter: time.Second}
}
