// Package clusterstatus writes a cluster's status, which the reconcilers share, and derives its phase.
package clusterstatus

import (
	"context"
	"fmt"
	"slices"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Write changes the status with a compare-and-swap, unless nothing would change.
func Write(ctx context.Context, c client.StatusClient, cluster *redisv1.RedisCluster, change func(*redisv1.RedisCluster)) error {
	before := cluster.Status.DeepCopy()
	change(cluster)
	cluster.Status.Phase = phase(cluster.Status.Conditions)
	if equality.Semantic.DeepEqual(before, &cluster.Status) {
		return nil
	}
	if err := c.Status().Update(ctx, cluster); err != nil {
		return fmt.Errorf("write status: %w", err)
	}
	return nil
}

const maxMessageRunes = 2000

// Shorten cuts a message to what a status has room for.
func Shorten(message string) string { return fmt.Sprintf("%.*s", maxMessageRunes, message) }

// Set sets a condition to true or false.
func Set(cluster *redisv1.RedisCluster, condition string, holds bool, reason, message string) {
	status := metav1.ConditionFalse
	if holds {
		status = metav1.ConditionTrue
	}
	meta.SetStatusCondition(&cluster.Status.Conditions, metav1.Condition{
		Type: condition, Status: status, Reason: reason, Message: Shorten(message),
		ObservedGeneration: cluster.Generation,
	})
}

// Get returns a condition, or the zero value.
func Get(conditions []metav1.Condition, condition string) metav1.Condition {
	if found := meta.FindStatusCondition(conditions, condition); found != nil {
		return *found
	}
	return metav1.Condition{}
}

// NeedsUser reports whether a condition will stay as it is until a person acts.
func NeedsUser(condition metav1.Condition) bool {
	return slices.Contains([]string{
		redisv1.ReasonFenced, redisv1.ReasonAwaitingApproval, redisv1.ReasonNameConflict,
		redisv1.ReasonInvalidAuthSecret, redisv1.ReasonInvalidOption, redisv1.ReasonInvalidFence, redisv1.ReasonObjectRefused,
		redisv1.ReasonNoMajority, redisv1.ReasonReplicasTooOld, redisv1.ReasonKeyTooLarge, redisv1.ReasonForeignData, redisv1.ReasonOnlyCopyAtRisk,
		redisv1.ReasonInvalidSecret, redisv1.ReasonInvalidUser, redisv1.ReasonInvalidCertificate, redisv1.ReasonCertManagerNeeded, redisv1.ReasonBackupUnusable,
		redisv1.ReasonDataIncomplete, redisv1.ReasonLimitTooSmall, redisv1.ReasonInvalidPodTemplate, redisv1.ReasonReplicaNeeded,
		redisv1.ReasonInvalidConfigFile, redisv1.ReasonRestartNeeded, redisv1.ReasonFullSyncRefused,
	}, condition.Reason)
}

// phase sums up the conditions.
func phase(conditions []metav1.Condition) redisv1.Phase {
	failover := Get(conditions, redisv1.ConditionFailoverInProgress)
	progress := Get(conditions, redisv1.ConditionProgressing).Reason
	switch {
	case progress == redisv1.ReasonHibernating:
		return redisv1.PhaseHibernating
	case failover.Reason == redisv1.ReasonSwitchingOver:
		return redisv1.PhaseUpdating
	case failover.Status == metav1.ConditionTrue && !NeedsUser(failover):
		return redisv1.PhaseFailingOver
	case slices.ContainsFunc(conditions, NeedsUser):
		return redisv1.PhaseWaitingForUser
	case progress == redisv1.ReasonReplicating:
		return redisv1.PhaseReplicating
	case progress == redisv1.ReasonAwaitingCertificate, progress == "" || progress == redisv1.ReasonCreating:
		return redisv1.PhaseCreating
	case progress == redisv1.ReasonScaling:
		return redisv1.PhaseScaling
	case progress == redisv1.ReasonUpdating:
		return redisv1.PhaseUpdating
	case meta.IsStatusConditionTrue(conditions, redisv1.ConditionReady) && meta.IsStatusConditionTrue(conditions, redisv1.ConditionPrimaryAvailable):
		return phaseWhenReady(Get(conditions, redisv1.ConditionFollowingSource))
	default:
		return redisv1.PhaseDegraded
	}
}

func phaseWhenReady(following metav1.Condition) redisv1.Phase {
	switch following.Reason {
	case redisv1.ReasonFollowing:
		return redisv1.PhaseReplicating
	case redisv1.ReasonSourceUnreachable:
		return redisv1.PhaseDegraded
	default:
		return redisv1.PhaseHealthy
	}
}
