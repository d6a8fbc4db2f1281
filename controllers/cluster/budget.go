package cluster

import (
	"context"

	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// applyBudget lets evictions take one instance at a time, and any that is down already.
func (r *Reconciler) applyBudget(ctx context.Context, cluster *redisv1.RedisCluster) error {
	budget := &policyv1.PodDisruptionBudget{}
	if cluster.Spec.Instances == 1 || !ptr.Deref(cluster.Spec.EnablePodDisruptionBudget, true) {
		if err := r.Writer.Get(ctx, client.ObjectKeyFromObject(cluster), budget); err != nil {
			return client.IgnoreNotFound(err)
		}
		return r.Writer.Remove(ctx, cluster, budget)
	}
	return r.Writer.Apply(ctx, cluster, cluster.Name, budget, redisv1.Metadata{}, func() {
		budget.Spec = policyv1.PodDisruptionBudgetSpec{
			Selector:                   &metav1.LabelSelector{MatchLabels: cluster.PodSelector()},
			MinAvailable:               new(intstr.FromInt32(cluster.Spec.Instances - 1)),
			UnhealthyPodEvictionPolicy: new(policyv1.AlwaysAllow),
		}
	})
}
