package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// hibernate deletes each pod once its Redis has stopped. The managers take hibernation for a fence on every instance,
// so no primary switches over, and each volume is left with the exact position that waking up chooses by.
func (r *Reconciler) hibernate(ctx context.Context, f *findings, pods map[int]*corev1.Pod) (err error) {
	// If the cluster woke before its primary's end was on record, the missing pod would count as a failover.
	status := &f.Cluster.Status
	unrecorded := func(lease redisv1.ShardLease) bool {
		kept := slices.ContainsFunc(status.Shards, func(shard redisv1.ShardStatus) bool { return shard.Index == lease.Index })
		return kept && lease.Reason == redisv1.ReasonPromotionComplete
	}
	if meta.IsStatusConditionTrue(status.Conditions, redisv1.ConditionPrimaryAvailable) || slices.ContainsFunc(status.ShardLeases, unrecorded) {
		return nil
	}
	for _, in := range f.Instances {
		// A primary's own word is the quickest proof of its end, and where there is no lease the only one.
		awaited := slices.ContainsFunc(status.ActiveFailovers(), func(end redisv1.Failover) bool { return end.From == in.Name && end.FencedBy == "" })
		if pod := pods[in.Ordinal]; pod != nil && !in.Unasked() && (!in.Connected || in.Status.State == instanceapi.StateStopped && !awaited) {
			err = errors.Join(err, r.deletePod(ctx, f, pod, "the cluster hibernates"))
		}
	}
	return err
}

func (f findings) hibernation() (reason, message string) {
	if claims := f.condition(redisv1.ConditionClaimsIntact); claims.Reason == redisv1.ReasonOnlyCopyAtRisk {
		return claims.Reason, claims.Message
	}
	if slices.ContainsFunc(slices.Concat(f.Instances, f.Sentinels), func(in model.Instance) bool { return in.Pod.UID != "" }) {
		return redisv1.ReasonHibernating, "stopping Redis, and removing the pods"
	}
	return redisv1.ReasonHibernating, fmt.Sprintf("the cluster has only its volumes, until %s is off", redisv1.AnnotationHibernation)
}
