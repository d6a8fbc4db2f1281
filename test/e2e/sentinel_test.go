//go:build lab

package e2e

import (
	"errors"
	"maps"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func expectElection(t *testing.T, got redisv1.Failover, from string) {
	t.Helper()
	expectFailover(t, got, from, redisv1.FailoverSentinel, redisv1.FenceNone)
}

// startBothLoads writes through -leader, and through the Sentinels. It returns the check that neither noticed anything,
// and that a workload has lost nothing meanwhile.
func startBothLoads(t *testing.T, c *drive.Cluster) (verify func()) {
	t.Helper()
	loads := []*drive.Load{c.StartLoad(c.Defaults(c.Leader())), c.StartLoadOn(c.ThroughSentinels(c.SentinelService()))}
	data := c.StartWorkload()
	return func() {
		t.Helper()
		for _, load := range loads {
			t.Log("the longest pause was", load.Pause())
			load.Verify()
		}
		data.RequireIntact(c)
		expectNoFailover(t, c)
	}
}

func TestSentinelB1AClusterChangesItsModeAndMovesItsPrimaryUnderLoad(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3})
	throughout, before := c.StartLoad(c.Defaults(c.Leader())), c.Processes()
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Mode = redisv1.ModeSentinel })
	c.AwaitReady().AwaitAgreement("none", 0)
	drive.Check(t, errors.Join(c.Undisturbed(), drive.Expect(maps.Equal(before, c.Processes()), "an instance restarted")))

	verify := startBothLoads(t, c)
	c.SwitchOver("")
	epoch := c.AwaitReady().Get().Status.Epoch
	c.DeletePods(c.Primary())
	c.AwaitNewEpoch(epoch)
	c.AwaitAgreement("none", 0)
	verify()
	throughout.Verify()
}
