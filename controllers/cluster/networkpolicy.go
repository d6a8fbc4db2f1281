package cluster

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// eksPodIdentity is the agent on each node of EKS that gives pods their keys.
const eksPodIdentity = "169.254.170.23/32"

var (
	// dnsPorts include that of OpenShift's DNS pods, as a policy sees a Service's target port.
	dnsPorts = []int32{53, 5353}
	// httpsPorts are those of API servers, and of the clouds' storage. No selector can name either, so these are open to any address.
	httpsPorts = []int32{443, 6443, 8443}
)

// +kubebuilder:rbac:groups=networking.k8s.io,resources=networkpolicies,verbs=get;list;watch;create;patch;delete

func (r *Reconciler) applyNetworkPolicy(ctx context.Context, f *findings) error {
	cluster, policy := f.Cluster, &networkingv1.NetworkPolicy{}
	if settings := cluster.Spec.NetworkPolicy; settings == nil || !settings.Enabled {
		if err := r.Writer.Get(ctx, client.ObjectKeyFromObject(cluster), policy); err != nil {
			return client.IgnoreNotFound(err)
		}
		return r.Writer.Remove(ctx, cluster, policy)
	}
	return r.Writer.Apply(ctx, cluster, cluster.Name, policy, redisv1.Metadata{}, func() {
		own := metav1.LabelSelector{MatchLabels: map[string]string{redisv1.LabelCluster: cluster.Name}}
		policy.Spec = networkingv1.NetworkPolicySpec{
			PodSelector: own, PolicyTypes: []networkingv1.PolicyType{networkingv1.PolicyTypeIngress, networkingv1.PolicyTypeEgress},
			Ingress: ingress(cluster, &own, r.Platform.OperatorNamespace), Egress: egress(cluster, &own, f.credentials.Backup),
		}
	})
}

func ingress(cluster *redisv1.RedisCluster, own *metav1.LabelSelector, operatorNamespace string) []networkingv1.NetworkPolicyIngressRule {
	operator := networkingv1.NetworkPolicyPeer{
		NamespaceSelector: &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: operatorNamespace}},
		PodSelector:       &metav1.LabelSelector{MatchLabels: map[string]string{"app.kubernetes.io/name": "redis-operator"}},
	}
	clients := cluster.Spec.NetworkPolicy.DeepCopy().Clients
	if len(clients) == 0 {
		clients = []networkingv1.NetworkPolicyPeer{{PodSelector: &metav1.LabelSelector{}}}
	}
	forClients := []int32{redisv1.RedisPort, redisv1.ManagerPort, redisv1.SentinelPort}
	if cluster.Spec.StandbyAccess != nil {
		forClients = append(forClients, int32(redisv1.StandbyPort(redisv1.RedisPort)))
	}
	return []networkingv1.NetworkPolicyIngressRule{
		{From: []networkingv1.NetworkPolicyPeer{{PodSelector: own}}},
		{From: []networkingv1.NetworkPolicyPeer{operator}, Ports: ports(corev1.ProtocolTCP, redisv1.ManagerPort)},
		{From: clients, Ports: ports(corev1.ProtocolTCP, forClients...)},
	}
}

// egress also lets out to the backup that the cluster starts from, if there is one.
func egress(cluster *redisv1.RedisCluster, own *metav1.LabelSelector, backup *redisv1.Location) []networkingv1.NetworkPolicyEgressRule {
	spec, open := &cluster.Spec, slices.Concat(dnsPorts, httpsPorts)
	for _, endpoint := range spec.BackupEndpoints {
		open = append(open, portOf(endpoint))
	}
	if backup != nil {
		open = append(open, portOf(backup.Endpoint()))
	}
	if source := spec.Source(); source != nil {
		// Within one Kubernetes cluster, a policy sees the port that -standby leads to.
		open = append(open, source.Port, int32(redisv1.StandbyPort(redisv1.RedisPort)))
	}
	if spec.Archive != nil {
		open = append(open, portOf(spec.Archive.Destination.Endpoint()))
	}
	rules := []networkingv1.NetworkPolicyEgressRule{
		{To: []networkingv1.NetworkPolicyPeer{{PodSelector: own}}},
		{Ports: append(ports(corev1.ProtocolUDP, dnsPorts...), ports(corev1.ProtocolTCP, open...)...)},
	}
	if spec.BackupCredentialsSecret == nil {
		agent := networkingv1.NetworkPolicyPeer{IPBlock: &networkingv1.IPBlock{CIDR: eksPodIdentity}}
		rules = append(rules, networkingv1.NetworkPolicyEgressRule{To: []networkingv1.NetworkPolicyPeer{agent}, Ports: ports(corev1.ProtocolTCP, 80)})
	}
	return rules
}

// portOf is 443 for the cloud's own endpoint, which is empty, and for one that no backup could reach anyway.
func portOf(endpoint string) int32 {
	address, err := url.Parse(endpoint)
	if err != nil {
		return 443
	}
	port, err := strconv.ParseUint(cmp.Or(address.Port(), map[string]string{"http": "80"}[address.Scheme]), 10, 16)
	if err != nil || port == 0 {
		return 443
	}
	return int32(port)
}

func ports(protocol corev1.Protocol, numbers ...int32) (list []networkingv1.NetworkPolicyPort) {
	for _, number := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		list = append(list, networkingv1.NetworkPolicyPort{Protocol: &protocol, Port: new(intstr.FromInt32(number))})
	}
	return list
}
