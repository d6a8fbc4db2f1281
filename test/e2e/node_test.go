//go:build lab

package e2e

import (
	"errors"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/survey"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func TestA2PowerLossFailsOverWithoutTheNodeController(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{})
	data := c.StartWorkload()
	replicated, old := data.Replicated(), primaryOf(c)

	drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
	expectFailover(t, c.AwaitFailover(1), old.Name, redisv1.FailoverLeaseExpired, redisv1.FenceLeaseExpired)
	data.AwaitWrites()
	if node := drive.Read(c, old.Spec.NodeName, &corev1.Node{}); !survey.DescribeNode(node).Ready {
		t.Error("the failover came only after the node controller had noticed")
	}

	drive.Check(t, site.Start(t.Context(), old.Spec.NodeName))
	data.RequireRecoveryUpTo(replicated)
}

// overlap cuts the primary's node off, with a client on it that keeps its connection. It returns how long
// after the new primary's first acknowledgement the old one gave its last.
func overlap(t *testing.T, c *drive.Cluster) time.Duration {
	t.Helper()
	old := primaryOf(c)
	options := c.Options(c.Address(old.Name))
	options.Dialer, options.ReadTimeout = lab.Dialer(old.Spec.NodeName), -1
	stranded := drive.Write(t, options).AwaitWrites()
	// These go straight to the replicas, so that they see a promotion before any Service does.
	successors := map[string]*drive.Writer{}
	for _, replica := range c.Replicas() {
		successors[replica] = drive.Write(t, drive.Impatient(c.Options(c.Address(replica))))
	}

	drive.Check(t, site.Cut(t.Context(), old.Spec.NodeName))
	first := successors[c.AwaitFailover(1).To].AwaitWrites().Acks()[0]

	// A suspended Redis still has the stranded client's request in its buffer when the cut heals.
	drive.Check(t, site.Heal(t.Context()))
	c.AwaitOnePrimary("none", 0)
	acks := stranded.Acks()
	return acks[len(acks)-1].ReceivedAt.Sub(first.SentAt)
}

func TestA3ACutOffPrimaryStopsBeforeItsSuccessorStarts(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{})
	old := c.Primary()
	if both := overlap(t, c); both >= 0 {
		t.Fatalf("two primaries acknowledged writes for %s", both)
	} else {
		t.Logf("the old primary's last acknowledgement came %s before the new one's first write", -both)
	}
	c.Await("the stranded writes to be set aside", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.InstancesStatus[old].SetAside == 1 })
}

func TestA3FindsTwoPrimariesWhenTheLeaseIsOff(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{PrimaryIsolation: redisv1.PrimaryIsolation{Enabled: new(false)}})
	if both := overlap(t, c); both <= 0 {
		t.Fatalf("the check of A3 cannot fail: with no lease, the old primary still stopped %s early", -both)
	}
}

func TestA4NoFailoverWhileTheReplicasHearThePrimary(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{})
	primary := primaryOf(c)
	writer := drive.Write(t, c.Options(c.Leader())).AwaitWrites()
	var operators []string
	for _, pod := range site.OperatorPods(t) {
		operators = append(operators, pod.Status.PodIP)
	}

	drive.Check(t, site.CutPod(t.Context(), primary.Spec.NodeName, primary.Status.PodIP, operators...))
	c.Await("the operator to lose the primary", func(cluster *redisv1.RedisCluster) bool {
		return !cluster.Status.InstancesStatus[primary.Name].Connected
	})
	drive.Throughout(t, 12*time.Second, c.Undisturbed)

	drive.Check(t, errors.Join(site.Heal(t.Context()), site.Cut(t.Context(), primary.Spec.NodeName, lab.Control)))
	drive.Throughout(t, 12*time.Second, c.Undisturbed)
	drive.Check(t, errors.Join(writer.AwaitWrites().Errors()...))
}

func TestA9TheNextLeaderFailsOverWhenTheOperatorDiesWithThePrimary(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{})
	data := c.Seed()
	// Fencing the others makes the instance on the leader's node the primary.
	node := site.OperatorLeader(t).Spec.NodeName
	others := slices.DeleteFunc(c.Pods(), func(pod string) bool { return c.Pod(pod).Spec.NodeName == node })
	c.Fence(others...)
	c.Await("the primary to move", func(cluster *redisv1.RedisCluster) bool {
		return !slices.Contains(others, cluster.Status.CurrentPrimary)
	})
	c.Fence()
	data.RequireRecovery()
	replicated, old, before := data.Resume().Replicated(), c.AwaitVoters(3).Primary(), len(c.Get().Status.Failovers)

	drive.Check(t, site.Kill(t.Context(), node))
	expectFailover(t, c.AwaitFailover(before+1), old, redisv1.FailoverLeaseExpired, redisv1.FenceLeaseExpired)
	t.Logf("writes paused for %s", data.AwaitWrites().Gap(replicated))
	drive.Check(t, site.Start(t.Context(), node))
	data.RequireRecoveryUpTo(replicated)
}

func TestA16TheThirdInstanceTakesOverWhenTheOtherTwoShareTheDeadNode(t *testing.T) {
	c := site.Create(t, site.Namespace(t), "redis", redisv1.RedisClusterSpec{Instances: 2, PodSettings: redisv1.PodSettings{
		Affinity: &corev1.Affinity{PodAntiAffinity: &corev1.PodAntiAffinity{}},
		// Only the test's labels let a pod onto a node.
		NodeSelector: map[string]string{"a16": "open"},
	}})
	t.Cleanup(func() { site.Mend(t) })
	openOnly := func(open string) {
		t.Helper()
		for _, worker := range site.Workers() {
			node := drive.Read(c, worker, &corev1.Node{})
			metav1.SetMetaDataLabel(&node.ObjectMeta, "a16", map[bool]string{true: "open", false: "closed"}[worker == open])
			node.ResourceVersion = ""
			drive.Check(t, site.Site.Client.Update(t.Context(), node))
		}
	}
	openOnly("n1")
	c.AwaitReady()
	openOnly("n2")
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Instances = 3 })
	data := c.AwaitReady().StartWorkload()
	c.Await("the shared node to lose its majority", func(cluster *redisv1.RedisCluster) bool {
		return slices.Equal(cluster.Status.Voters, []string{"redis-0", "redis-2"})
	})
	replicated := data.Replicated()

	drive.Check(t, site.Kill(t.Context(), "n1"))
	expectFailover(t, c.AwaitFailover(1), "redis-0", redisv1.FailoverLeaseExpired, redisv1.FenceLeaseExpired)
	t.Logf("writes paused for %s", data.AwaitWrites().Gap(replicated))
	if primary := c.Primary(); primary != "redis-2" {
		t.Fatalf("the primary is %s", primary)
	}
	// A kubelet that starts again turns away the pods whose selector its node no longer matches.
	openOnly("n1")
	site.Mend(t)
	data.RequireRecoveryUpTo(replicated)
}
