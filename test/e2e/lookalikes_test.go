//go:build lab && full

package e2e

import (
	"fmt"
	"net/netip"
	"testing"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// lookalikes returns two ready clusters that have one name, one password and one node.
func lookalikes(t *testing.T, spec redisv1.RedisClusterSpec) (ours, theirs *drive.Cluster) {
	t.Helper()
	spec.NodeSelector, spec.AuthSecret = map[string]string{corev1.LabelHostname: site.Workers()[0]}, &redisv1.SecretReference{Name: "shared"}
	create := func() *drive.Cluster {
		namespace := site.Namespace(t)
		site.Shell(t, lab.Control, "kubectl create secret generic shared --from-literal password=same -n "+namespace)
		return site.Create(t, namespace, "redis", spec)
	}
	ours, theirs = create(), create()
	return ours.AwaitReady(), theirs.AwaitReady()
}

// forbidPods leaves a cluster no room for new pods, so that the others go on calling a deleted one's address.
func forbidPods(t *testing.T, c *drive.Cluster) (allow func()) {
	t.Helper()
	site.Shell(t, lab.Control, "kubectl create quota full --hard pods=0 -n "+c.Key.Namespace)
	return func() { site.Shell(t, lab.Control, "kubectl delete quota full -n "+c.Key.Namespace) }
}

// giveAddress deletes our pod, and has their pod of that name come back with its address.
func giveAddress(t *testing.T, ours, theirs *drive.Cluster, name string, awaitTheirs func()) {
	t.Helper()
	pod := ours.Pod(name)
	ip := netip.MustParseAddr(pod.Status.PodIP)
	site.Shell(t, lab.Control, "kubectl delete pod "+name+" -n "+ours.Key.Namespace)
	site.Shell(t, pod.Spec.NodeName, fmt.Sprintf("printf %s >/run/cni-addresses/lab/last_reserved_ip.0", ip.Prev()))
	site.Shell(t, lab.Control, "kubectl delete pod "+name+" -n "+theirs.Key.Namespace)
	awaitTheirs()
	drive.Check(t, drive.Expect(theirs.Pod(name).Status.PodIP == ip.String(), "their %s did not get %s", name, ip))
}
