package drive

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// describe prints the clusters, Leases and events of a namespace.
func (s *Site) describe(namespace string) string {
	var (
		clusters redisv1.RedisClusterList
		leases   coordinationv1.LeaseList
		events   corev1.EventList
		text     strings.Builder
	)
	ctx, in := context.Background(), client.InNamespace(namespace)
	if err := errors.Join(s.Client.List(ctx, &clusters, in), s.Client.List(ctx, &leases, in), s.Client.List(ctx, &events, in)); err != nil {
		return err.Error()
	}
	for _, cluster := range clusters.Items {
		status, err := yaml.Marshal(cluster.Status)
		if err != nil {
			return err.Error()
		}
		fmt.Fprintf(&text, "=== RedisCluster %s %v\n%s", cluster.Name, cluster.Annotations, status)
	}
	for _, lease := range leases.Items {
		fmt.Fprintf(&text, "=== Lease %s %v\n", lease.Name, lease.Annotations)
	}
	var lines []string
	for _, event := range events.Items {
		if event.InvolvedObject.Kind == "RedisCluster" || event.Type == corev1.EventTypeWarning {
			lines = append(lines, fmt.Sprintf("%s %s %s: %s", event.CreationTimestamp.Format("15:04:05"), event.InvolvedObject.Name, event.Reason, event.Message))
		}
	}
	slices.Sort(lines)
	return text.String() + "=== Events\n" + strings.Join(lines, "\n")
}
