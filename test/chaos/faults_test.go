//go:build lab

package chaos

import (
	"fmt"
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// target is what a fault may aim at. It is read before the round, as the API server may be the first victim.
type target struct {
	node string
	// pods has one instance of each cluster, on that node.
	pods []*corev1.Pod
	// other is another host.
	other    string
	operator *corev1.Pod
}

type fault struct {
	name string
	// crashes says that an instance loses its memory without a clean exit.
	crashes bool
	// needsAPIServer puts a fault before the others of its round.
	needsAPIServer bool
	inject         func(*testing.T, target) error
}

func onEachPod(inject func(*testing.T, *corev1.Pod)) func(*testing.T, target) error {
	return func(t *testing.T, at target) error {
		t.Helper()
		for _, pod := range at.pods {
			inject(t, pod)
		}
		return nil
	}
}

// Every round has one of these.
var ofInstances = []fault{
	{name: "freeze", inject: func(_ *testing.T, at target) error { return site.Freeze(at.node) }},
	{name: "isolate", inject: func(t *testing.T, at target) error { return site.Cut(t.Context(), at.node) }},
	{name: "kill Redis", crashes: true, inject: onEachPod(func(t *testing.T, pod *corev1.Pod) { site.KillRedis(t, pod) })},
	{name: "kill the manager", inject: onEachPod(func(t *testing.T, pod *corev1.Pod) { site.KillContainer(t, pod, redisv1.ManagerContainer) })},
	{name: "mute", inject: func(t *testing.T, at target) error {
		for _, host := range site.Hosts() {
			drive.Check(t, site.CutOneWay(t.Context(), at.node, host))
		}
		return nil
	}},
	{name: "power off", crashes: true, inject: func(t *testing.T, at target) error { return site.Kill(t.Context(), at.node) }},
}

// Most rounds begin with one of these.
var ofSurroundings = []fault{
	{name: "cut both ways", inject: func(t *testing.T, at target) error { return site.Cut(t.Context(), at.other, at.node) }},
	{name: "cut one way", inject: func(t *testing.T, at target) error { return site.CutOneWay(t.Context(), at.other, at.node) }},
	{name: "freeze the API server", inject: func(*testing.T, target) error { return site.Freeze(lab.Control) }},
	{name: "kill the operator", inject: func(t *testing.T, at target) error {
		site.KillContainer(t, at.operator, "manager")
		return nil
	}},
}

var deletion = fault{name: "delete the pod", needsAPIServer: true, inject: onEachPod(func(t *testing.T, pod *corev1.Pod) {
	drive.Check(t, site.Site.Client.Delete(t.Context(), pod))
})}

// lag holds back what a primary sends to a replica. The replica's manager still answers, and still votes.
var lag = fault{name: "hold back replication", inject: onEachPod(func(t *testing.T, pod *corev1.Pod) {
	site.Shell(t, pod.Spec.NodeName, fmt.Sprintf("nft add rule ip faults drops ip daddr %s tcp sport '{6379, 6380}' drop", pod.Status.PodIP))
})}

// alongWith returns the faults that may strike a second instance. A crashed instance cannot vouch for its last writes,
// so after two crashes the operator rightly waits for a person. After any other pair it waits only for the healing.
func alongWith(first fault, all []fault) []fault {
	return slices.DeleteFunc(slices.Clone(all), func(second fault) bool { return first.crashes && second.crashes })
}
