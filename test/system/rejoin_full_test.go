//go:build full

package system

import (
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// The nodes drop it again and again for a minute, and with it the marks on the slots that move to it.
func TestAShardThatReturnsOnItsOldVolumesGetsNoSlotWhileItIsBanned(t *testing.T) {
	t.Parallel()
	for policy, spec := range map[string]redisv1.RedisClusterSpec{"vote": drive.ClusterMode(), "lease": drive.LeasedShards(1)} {
		t.Run(policy, func(t *testing.T) {
			const keys = 2000
			spec.Shards, spec.ImageName = 4, image(t, "valkey")
			c := newWorld(t).create(spec).AwaitReady()
			c.FillShards("key", keys)
			absent, knownAt := c.KeepReading("key", keys), time.Now()
			patch(t, c, `{spec: {shards: 3}}`)
			drive.Eventually(t, "the shard to be forgotten", func() error {
				asked, nodes := time.Now(), len(c.View("redis-0").Nodes)
				if nodes == 8 {
					knownAt = asked
				}
				return drive.Expect(nodes == 6, "there are %d nodes", nodes)
			})
			patch(t, c, `{spec: {shards: 4}}`)
			c.Await("slots to move", func(cluster *redisv1.RedisCluster) bool {
				return len(cluster.Status.Resharding.Batches()) > 0 || cluster.Status.Shard(3).SlotCount > 0
			})
			drive.Check(t, drive.Expect(time.Since(knownAt) > time.Minute, "slots move %s after the ban", time.Since(knownAt)))
			c.AwaitPolicy().AwaitWhole("key", keys)
			drive.Check(t, drive.Expect(absent.Load() == 0, "%d reads have found a key absent", absent.Load()))
		})
	}
}
