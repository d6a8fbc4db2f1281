package service

import (
	"context"
	"errors"
	"slices"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// routeShards is route for cluster mode, whose clients need only some instance to begin with.
func (r *Reconciler) routeShards(ctx context.Context, cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) error {
	headless := &corev1.Service{}
	return errors.Join(
		r.label(ctx, pods, func(pod *corev1.Pod) bool {
			return slices.ContainsFunc(cluster.Status.Shards, func(shard redisv1.ShardStatus) bool { return shard.Primary == pod.Name })
		}),
		r.applyService(ctx, cluster, cluster.AnyServiceName(), cluster.Spec.Services.Any, cluster.PodSelector(), redisv1.RedisPort),
		r.Writer.Apply(ctx, cluster, cluster.ClusterServiceName(), headless, redisv1.Metadata{}, func() {
			headless.Spec.ClusterIP, headless.Spec.Selector = corev1.ClusterIPNone, cluster.PodSelector()
			headless.Spec.Ports = []corev1.ServicePort{servicePort(redisv1.RedisPort)}
		}),
	)
}
