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
	"github.com/redisoperator/redis-operator/internal/operator/owned"
)

func servicePort(number int32) corev1.ServicePort {
	return corev1.ServicePort{Name: "redis", Protocol: corev1.ProtocolTCP, Port: number, TargetPort: intstr.FromInt32(number)}
}

// routeLeader moves -leader in one change of endpoints, and makes that the first change.
//
// kube-proxy acts on a first change at once and on the next a second later. Labelling the new primary
// would change -replica first, and selecting it before it is labelled would first empty -leader. So
// -leader selects it by name alone until the labels have followed.
func (p *pass) routeLeader(ctx context.Context) error {
	cluster, primary := p.cluster, primaryOf(p.cluster, p.pods)
	leader := destination{selector: cluster.PodSelector(), port: redisv1.RedisPort}
	leader.selector[redisv1.LabelInstance] = cmp.Or(cluster.Status.CurrentPrimary, cluster.PodName(0))
	if primary == nil || primary.Labels[redisv1.LabelRole] == redisv1.RolePrimary {
		leader.selector[redisv1.LabelRole] = redisv1.RolePrimary
	}
	// An added container that fails must not cut the writers off. Redis keeps its own port closed until it may serve.
	leader.evenUnready = primary != nil && len(owned.AddedContainers(primary)) > 0
	if err := p.applyService(ctx, cluster.LeaderServiceName(), cluster.Spec.Services.Leader, leader); err != nil {
		return err
	}
	return p.routeStandby(ctx, leader)
}

// routeStandby has -standby lead to the manager of the same pod as -leader. No client waits for it.
func (p *pass) routeStandby(ctx context.Context, to destination) error {
	name, access := p.cluster.StandbyServiceName(), p.cluster.Spec.StandbyAccess
	if access == nil {
		service := &corev1.Service{}
		if err := p.Writer.Get(ctx, client.ObjectKey{Namespace: p.cluster.Namespace, Name: name}, service); err != nil {
			return client.IgnoreNotFound(err)
		}
		return p.Writer.Remove(ctx, p.cluster, service)
	}
	to.targetPort = int32(redisv1.StandbyPort(redisv1.RedisPort))
	err := p.applyService(ctx, name, access.Service, to)
	if owned.Obstacle(err) != "" {
		p.refused, err = errors.Join(p.refused, err), nil
	}
	return err
}

// routeOthers labels the pods, and applies the Services that no writer waits for.
func (p *pass) routeOthers(ctx context.Context) error {
	cluster := p.cluster
	settings, replica := cluster.Spec.Services, cluster.PodSelector()
	replica[redisv1.LabelRole] = redisv1.RoleReplica
	err := errors.Join(
		p.label(ctx, p.pods, func(pod *corev1.Pod) bool { return pod.Name == cluster.Status.CurrentPrimary }),
		p.applyService(ctx, cluster.ReplicaServiceName(), settings.Replica, destination{selector: replica, port: redisv1.RedisPort}),
		p.routeAny(ctx),
	)
	if err != nil || cluster.Spec.Mode != redisv1.ModeSentinel {
		return err
	}
	// Clients can do without the pods' own Services, so no switchover waits for those.
	if err = p.applyAddresses(ctx); owned.Obstacle(err) != "" {
		p.refused = errors.Join(p.refused, err)
	} else if err != nil {
		return err
	}
	return p.applyService(ctx, cluster.SentinelName(), settings.Sentinel, destination{selector: cluster.SentinelSelector(), port: redisv1.SentinelPort})
}

func (p *pass) routeAny(ctx context.Context) error {
	return p.applyService(ctx, p.cluster.AnyServiceName(), p.cluster.Spec.Services.Any, destination{selector: p.cluster.PodSelector(), port: redisv1.RedisPort})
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
