package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/utils/ptr"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
)

// annotationCopiedFields lists the fields that were copied from the spec. One that leaves the spec is cleared, and one that
// a person or a cloud's controller has set is left alone.
const annotationCopiedFields = "redis.io/copiedFields"

// pass is one reconciliation.
type pass struct {
	*Reconciler
	cluster *redisv1.RedisCluster
	pods    map[int]*corev1.Pod
	// refused is what Kubernetes has refused of spec.services.
	refused error
	// addresses has no maps until applyAddresses has run.
	addresses addresses
}

// destination is where a Service leads.
type destination struct {
	selector map[string]string
	port     int32
	// targetPort is the pods' port, if that is another.
	targetPort int32
	// evenUnready has it lead to pods that are not Ready.
	evenUnready bool
}

// applyService routes a Service even if its settings are refused, as a node port that is taken must not hold up a failover.
func (p *pass) applyService(ctx context.Context, name string, settings redisv1.ServiceSettings, to destination) error {
	service, metadata := &corev1.Service{}, redisv1.Metadata{Labels: settings.Labels, Annotations: settings.Annotations}
	err := p.Writer.Apply(ctx, p.cluster, name, service, metadata, func() {
		to.route(service)
		configure(service, settings)
	})
	if err == nil && settings.TrafficDistribution != ptr.Deref(service.Spec.TrafficDistribution, "") && settings.TrafficDistribution != "" {
		p.refused = errors.Join(p.refused, fmt.Errorf("the API server drops trafficDistribution from Service %s: it needs Kubernetes 1.31", name))
	}
	if owned.Obstacle(err) != redisv1.ReasonObjectRefused {
		return err
	}
	p.refused = errors.Join(p.refused, err)
	if service.UID == "" {
		// Made with no settings, it is of the type ClusterIP, and exposes nothing.
		service = &corev1.Service{}
		return p.Writer.Apply(ctx, p.cluster, name, service, redisv1.Metadata{}, func() { to.route(service) })
	}
	service = &corev1.Service{}
	return p.Writer.Edit(ctx, p.cluster, name, service, func() { to.route(service) })
}

func (to destination) route(service *corev1.Service) {
	port := servicePort(to.port)
	port.TargetPort = intstr.FromInt32(cmp.Or(to.targetPort, to.port))
	if len(service.Spec.Ports) > 0 {
		port.NodePort = service.Spec.Ports[0].NodePort
	}
	service.Spec.Ports, service.Spec.Selector, service.Spec.PublishNotReadyAddresses = []corev1.ServicePort{port}, to.selector, to.evenUnready
}

func configure(service *corev1.Service, settings redisv1.ServiceSettings) {
	spec := &service.Spec
	spec.Type = cmp.Or(settings.Type, corev1.ServiceTypeClusterIP)
	if spec.Ports[0].NodePort = cmp.Or(settings.NodePort, spec.Ports[0].NodePort); spec.Type == corev1.ServiceTypeClusterIP {
		spec.Ports[0].NodePort = 0
	}
	before := strings.Split(service.Annotations[annotationCopiedFields], ",")
	var copied []string
	governs := func(field string, given bool) bool {
		if given {
			copied = append(copied, field)
		}
		return given || slices.Contains(before, field)
	}
	if governs("loadBalancerClass", settings.LoadBalancerClass != "") {
		spec.LoadBalancerClass = unlessEmpty(settings.LoadBalancerClass)
	}
	if governs("loadBalancerSourceRanges", len(settings.LoadBalancerSourceRanges) > 0) {
		spec.LoadBalancerSourceRanges = slices.Clone(settings.LoadBalancerSourceRanges)
	}
	if governs("externalTrafficPolicy", settings.ExternalTrafficPolicy != "") {
		spec.ExternalTrafficPolicy = settings.ExternalTrafficPolicy
	}
	if governs("trafficDistribution", settings.TrafficDistribution != "") {
		spec.TrafficDistribution = unlessEmpty(settings.TrafficDistribution)
	}
	if delete(service.Annotations, annotationCopiedFields); len(copied) > 0 {
		service.Annotations[annotationCopiedFields] = strings.Join(copied, ",")
	}
}

func unlessEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// reportSettings publishes the addresses too. Its condition is no part of ServicesReady, for which a former primary waits.
func (p *pass) reportSettings(cluster *redisv1.RedisCluster) {
	if p.addresses.clusterIPs != nil {
		cluster.Status.Addresses, cluster.Status.ClientAddresses = p.addresses.clusterIPs, p.addresses.forClients
	}
	switch {
	case p.refused != nil:
		clusterstatus.Set(cluster, redisv1.ConditionServicesConfigured, false, redisv1.ReasonObjectRefused, p.refused.Error())
	case len(p.addresses.pending) > 0 && !cluster.Hibernating():
		clusterstatus.Set(cluster, redisv1.ConditionServicesConfigured, false, redisv1.ReasonAwaitingAddress,
			"these Services have no address yet, which takes a scheduled pod, and for the type LoadBalancer a load balancer: "+strings.Join(p.addresses.pending, ", "))
	default:
		meta.RemoveStatusCondition(&cluster.Status.Conditions, redisv1.ConditionServicesConfigured)
	}
}
