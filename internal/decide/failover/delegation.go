package failover

import (
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/sentinels"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// epochLeap keeps the operator's epochs clear of those of an election that it has not heard of. Sentinels
// count up by one, and never settle a tie.
const epochLeap = 100

func nextEpoch(s Single) int64 {
	epoch := highestEpoch(s)
	if s.Shard != nil {
		return s.shardEpochAfter(epoch)
	}
	if s.Cluster.Spec.Mode != redisv1.ModeSentinel || epoch == 0 {
		return epoch + 1
	}
	for _, in := range s.Sentinels {
		if in.Watches() {
			epoch = max(epoch, in.Status.Sentinel.Epoch)
		}
	}
	return epoch + epochLeap
}

// delegates reports whether failovers are, or can now be, left to the Sentinels. Until they are ready for that,
// a cluster in sentinel mode is failed over as a standalone one.
func (s Single) delegates() bool {
	if s.Grant.Delegated() {
		return true
	}
	// An instance with a gate is about to be replaced.
	unprepared := func(in model.Instance) bool {
		return in.Connected && (in.Status.Gate != nil || in.Status.Config.Generation < s.Cluster.Generation)
	}
	return s.Cluster.Spec.Mode == redisv1.ModeSentinel && !s.Grant.Revoked && !s.Grant.Standby && s.published() &&
		!slices.ContainsFunc(s.Instances, unprepared) && sentinels.Awaited(s.Snapshot) == ""
}

// followSentinels looks after a grant whose successor is theirs to choose. Recording a failover takes that back.
func followSentinels(s Single) Step {
	holder := s.holder()
	serves := holder.Connected && holder.Status.Serves(s.Grant.Epoch)
	switch ended := s.provenEnd(); {
	case s.takeover() != nil:
		return Record{redisv1.FailoverTakeover}
	case serves && holder.Pod.Deleting && !s.maySwitchOver():
		return Record{redisv1.FailoverPodDeleted}
	case s.Cluster.Hibernating() && !holder.Unasked():
		return Record{redisv1.FailoverHibernation}
	case holder.Pod.UID == "" && s.aSentinelFindsUp():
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
func (s Single) provenEnd() redisv1.FailoverReason {
	switch holder := s.holder(); {
	case holder.Pod.UID == "" || holder.Pod.Terminated:
		return redisv1.FailoverPodDeleted
	case !holder.Connected || reportedFailure(s, holder.Status) != redisv1.FailoverRedisExited:
		return ""
	case s.FencedByUser(holder.Name):
		return redisv1.FailoverFenced
	default:
		return redisv1.FailoverRedisExited
	}
}

// sentinelsMayYetElect is false once every replica has restarted, which closes its port to them; and once they
// have had the time for a second attempt.
func (s Single) sentinelsMayYetElect() bool {
	open := func(in model.Instance) bool {
		synced := in.Status != nil && in.Status.Data.Certainty == instanceapi.Live && !in.Status.Stop.Final
		return in.Name != s.Grant.Holder.Name && !in.Pod.Deleting && (synced || in.Unasked())
	}
	settings := s.Cluster.Spec.Sentinels()
	patience := settings.DownAfter.Duration + 3*settings.FailoverTimeout.Duration
	return slices.ContainsFunc(s.Instances, open) && s.Now.Sub(s.awaitingSentinelsSince()) < patience
}

func (s Single) awaitingSentinelsSince() time.Time {
	failover := meta.FindStatusCondition(s.Cluster.Status.Conditions, redisv1.ConditionFailoverInProgress)
	if failover == nil || failover.Reason != redisv1.ReasonAwaitingSentinels {
		return s.Now
	}
	return failover.LastTransitionTime.Time
}

// sentinelsFindDown is also true of a holder that nobody hears, as there may be too few Sentinels left to say so.
func (s Single) sentinelsFindDown() bool {
	down := 0
	for _, in := range s.Sentinels {
		if in.Watches() && in.Status.Sentinel.Epoch == s.Grant.Epoch && in.Status.Sentinel.Down {
			down++
		}
	}
	silent := s.holder().Silent() && !slices.ContainsFunc(s.Instances, s.vouches) && !s.aSentinelFindsUp()
	return down >= int(s.Cluster.Spec.Sentinels().Quorum) || silent
}

func (s Single) awaitSentinels(state string) Wait {
	message := fmt.Sprintf("%s %s, and it is for the Sentinels to replace it", s.Grant.Holder.Name, state)
	if enough, why := sentinels.Quorum(s.Snapshot); !enough {
		message += fmt.Sprintf(", but %s. A RedisSwitchover with mode Takeover needs none", why)
	} else if !s.sentinelsMayYetElect() {
		message += ", but they have found no replica to promote. Bring it back, or accept a loss by a RedisSwitchover with mode Takeover"
	}
	return Wait{Reason: redisv1.ReasonAwaitingSentinels, Message: message, RetryAfter: time.Second}
}

func (s Single) aSentinelFindsUp() bool {
	return slices.ContainsFunc(s.Sentinels, func(in model.Instance) bool { return sentinels.FindsUp(s.Snapshot, in) })
}
