//go:build lab

package chaos

import (
	"math/rand/v2"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// Cluster mode may lose the writes around a failover. It must keep older ones, and always come to rest.
func TestInClusterModeTheClusterRecoversFromEveryFaultWithItsEarlierData(t *testing.T) {
	t.Logf("seed %d", *seed)
	spec := drive.ClusterMode()
	// The faults last a few seconds.
	spec.Cluster = &redisv1.ClusterSettings{}
	spec.Cluster.NodeTimeout.Duration = 1500 * time.Millisecond
	c := site.SpreadShards(t, spec)
	r := &run{t: t, cluster: c, random: rand.New(rand.NewPCG(*seed, 0))}
	var failovers, acknowledged, lost int
	for keys := 300; r.injected < *faults/4; keys += 300 {
		c.FillShards("key", keys)
		index := r.random.IntN(3)
		shard := c.Shard(index)
		writer := drive.WriteKey(t, drive.Impatient(c.Options(c.Address(shard.Primary))), c.KeyOn(shard.Primary, time.Now().String())).AwaitWrites()
		r.harm(shard.Primary)
		c.AwaitWhole("key", keys)
		writer.Stop()
		primary := c.Shard(index).Primary
		if acknowledged, lost = acknowledged+len(writer.Acks()), lost+len(writer.Lost(c.Redis(primary))); primary != shard.Primary {
			failovers++
		}
	}
	t.Logf("%d faults, %d failovers, %d acknowledged writes, %d of them lost", r.injected, failovers, acknowledged, lost)
	if 5*failovers < r.injected {
		t.Error("too few faults caused a failover for this run to prove much")
	}
}
