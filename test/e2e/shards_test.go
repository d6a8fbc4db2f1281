//go:build lab

package e2e

import (
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// startClusterLoad reaches the cluster as an application does, through a Service.
func startClusterLoad(c *drive.Cluster) *drive.Load {
	return c.StartLoadOn(c.ThroughShards(c.ServiceAddress(c.Get().AnyServiceName())))
}

func TestClusterB1ADeletedPrimarySwitchesOverAndAPowerLossIsOutvoted(t *testing.T) {
	c := site.SpreadShards(t, drive.ClusterMode())
	data := c.StartWorkload()
	replicated, old := data.Replicated(), c.Pod(c.Shard(0).Primary)
	drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
	if failover := c.AwaitFailover(1); failover.From != old.Name || failover.Reason != redisv1.FailoverElection {
		t.Fatalf("the record is %+v", failover)
	}
	site.Mend(t)
	data.RequireRecoveryUpTo(replicated)

	load, deleted := startClusterLoad(c), c.Shard(1).Primary
	data.Resume()
	c.DeletePods(deleted)
	c.AwaitSuccessor(1, deleted)
	data.RequireRecovery()
	load.Verify()
	if failovers := c.Get().Status.Failovers; len(failovers) > 1 {
		t.Fatalf("the deletion caused a failover: %+v", failovers)
	}
}
