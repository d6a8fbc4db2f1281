//go:build lab && full

package e2e

import (
	"errors"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func TestSentinelA6TheyFailOverWithNoOperatorWhichThenAgrees(t *testing.T) {
	c := site.Spread(t, drive.SentinelMode())
	data := c.Seed().Ignore("before", "key-after")
	old, application := primaryOf(c), c.ThroughSentinels(c.SentinelService())
	drive.Check(t, application.Set(t.Context(), "before", 1, 0).Err())
	t.Cleanup(func() { site.ScaleOperator(t, 2) })
	site.ScaleOperator(t, 0)
	drive.Eventually(t, "the operator to stop", func() error { return drive.Expect(len(site.OperatorPods(t)) == 0, "it runs") })

	drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
	drive.Eventually(t, "the failover client to write again", func() error { return application.Set(t.Context(), "key-after", 1, 0).Err() })
	drive.Check(t, c.Undisturbed())

	site.ScaleOperator(t, 2)
	failover := c.AwaitFailover(1)
	expectElection(t, failover, old.Name)
	data.WriteMore(1)
	drive.Check(t, c.Redis(failover.To).Get(t.Context(), "key-after").Err())

	// The old primary returns, with a Sentinel that has never heard of its successor.
	site.Mend(t)
	data.RequireRecovery()
	if status := c.Get().Status; status.CurrentPrimary != failover.To || len(status.Failovers) != 1 {
		t.Fatalf("the primary has moved again: %+v", status.Failovers)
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
