package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func servicePort(number int32) corev1.ServicePort {
	return corev1.ServicePort{Name: "redis", Protocol: corev1.ProtocolTCP, Port: number, TargetPort: intstr.FromInt32(number)}
}

// routeLeader moves -leader in one change of endpoints, and makes that the first change.
//
// kube-proxy acts on a first change at once and on the next a second later. Labelling the new primary
// would change -replica first, and selecting it before it is labelled would first empty -leader. So
// -leader selects it by name alone until the labels have followed.
func (r *Reconciler) routeLeader(ctx context.Context, cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) error {
	leader := cluster.PodSelector()
	leader[redisv1.LabelInstance] = cmp.Or(cluster.Status.CurrentPrimary, cluster.PodName(0))
	if primary := primaryOf(cluster, pods); primary == nil || primary.Labels[redisv1.LabelRole] == redisv1.RolePrimary {
		leader[redisv1.LabelRole] = redisv1.RolePrimary
	}
	return r.applyService(ctx, cluster, cluster.LeaderServiceName(), cluster.Spec.Services.Leader, leader, redisv1.RedisPort)
}

// routeOthers labels the pods, and applies the Services that no writer waits for.
func (r *Reconciler) routeOthers(ctx context.Context, cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) error {
	settings, replica := cluster.Spec.Services, cluster.PodSelector()
	replica[redisv1.LabelRole] = redisv1.RoleReplica
	err := errors.Join(
		r.label(ctx, pods, func(pod *corev1.Pod) bool { return pod.Name == cluster.Status.CurrentPrimary }),
		r.applyService(ctx, cluster, cluster.ReplicaServiceName(), settings.Replica, replica, redisv1.RedisPort),
		r.applyService(ctx, cluster, cluster.AnyServiceName(), settings.Any, cluster.PodSelector(), redisv1.RedisPort),
	)
	if err != nil || cluster.Spec.Mode != redisv1.ModeSentinel {
		return err
	}
	// Sentinels answer with pod IPs, so a Service of another type would be of no use.
	return r.applyService(ctx, cluster, cluster.SentinelName(), redisv1.ServiceSettings{}, cluster.SentinelSelector(), redisv1.SentinelPort)
}

func primaryOf(cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) *corev1.Pod {
	if ordinal, ok := cluster.Ordinal(cluster.Status.CurrentPrimary); ok {
		return pods[ordinal]
	}
	return nil
}

// label gives every pod its role. It takes an old primary's label first, so that its successor never shares it.
func (r *Reconciler) label(ctx context.Context, pods map[int]*corev1.Pod, primary func(*corev1.Pod) bool) error {
	for _, role := range []string{redisv1.RoleReplica, redisv1.RolePrimary} {
		for _, pod := range pods {
			if primary(pod) != (role == redisv1.RolePrimary) {
				continue
			}
			if err := r.setRole(ctx, pod, role); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Reconciler) setRole(ctx context.Context, pod *corev1.Pod, role string) error {
	if pod.Labels[redisv1.LabelRole] == role {
		return nil
	}
	patch := client.MergeFrom(pod.DeepCopy())
	pod.Labels[redisv1.LabelRole] = role
	if err := r.Writer.Patch(ctx, pod, patch); client.IgnoreNotFound(err) != nil {
		return fmt.Errorf("label pod %s: %w", pod.Name, err)
	}
	return nil
}

func (r *Reconciler) applyService(ctx context.Context, cluster *redisv1.RedisCluster, name string,
	settings redisv1.ServiceSettings, selector map[string]string, number int32,
) error {
	service := &corev1.Service{}
	return r.Writer.Apply(ctx, cluster, name, service, redisv1.Metadata{Annotations: settings.Annotations}, func() {
		port := servicePort(number)
		service.Spec.Type = cmp.Or(settings.Type, corev1.ServiceTypeClusterIP)
		if len(service.Spec.Ports) > 0 && service.Spec.Type != corev1.ServiceTypeClusterIP {
			port.NodePort = service.Spec.Ports[0].NodePort
		}
		service.Spec.Ports, service.Spec.Selector = []corev1.ServicePort{port}, selector
	})
}
