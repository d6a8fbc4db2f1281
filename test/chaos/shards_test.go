//go:build lab

package chaos

import (
	"context"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

const (
	// ballast makes a resharding last long enough for a fault to strike it.
	ballast = 20_000
	// faultsBetweenVerdicts spares most rounds the wait for the end of a resharding.
	faultsBetweenVerdicts = 20
)

// shardRun is a run on a cluster that keeps getting a fourth shard, and losing it again.
type shardRun struct {
	*run
	c    *drive.Cluster
	data *drive.Workload
	// whileMoving counts the faults that have struck during a resharding, and moving is what the API server last said of that.
	whileMoving int
	moving      bool
}

func newShardRun(t *testing.T, server string, spec redisv1.RedisClusterSpec) *shardRun {
	t.Helper()
	if spec.ImageName = lab.RedisImage; server != "debian" {
		var err error
		spec.ImageName, err = site.ServerImage(t.Context(), server)
		drive.Check(t, err)
	}
	// A verdict waits for a whole resharding, under load.
	usual := drive.Patience
	t.Cleanup(func() { drive.Patience = usual })
	drive.Patience *= 3
	c := site.SpreadShards(t, spec).AwaitPolicy()
	// Valkey's replicas refuse the marks of a destination whose promotion they have not heard of. A successor makes its own.
	c.ExpectInRedisLog("'Target node is not a master' after processing the command 'cluster|setslot'")
	r := &shardRun{c: c, data: startWorkload(c).Ignore(registerPrefix)}
	r.data.FillKeys(ballast)
	r.run = newRun(t)
	r.beforeFault = r.noteFault
	return r
}

// noteFault does not wait for an API server that is frozen, as no resharding can end without it.
func (r *shardRun) noteFault() {
	ctx, cancel := context.WithTimeout(r.t.Context(), 300*time.Millisecond)
	defer cancel()
	if cluster := (&redisv1.RedisCluster{}); r.c.Client.Get(ctx, r.c.Key, cluster) == nil {
		r.moving = cluster.Status.Resharding != nil
	}
	if r.moving {
		r.whileMoving++
	}
}

// round harms the primary of a shard, or its node, and returns when every instance is back.
func (r *shardRun) round() {
	c := r.c
	if c.Get().Status.Resharding == nil && 10*r.whileMoving < 4*r.injected {
		c.AwaitSettled()
		c.Update(func(cluster *redisv1.RedisCluster) {
			cluster.Spec.Shards = 3 + 4 - int32(cluster.Spec.Sharding().Shards)
		})
		c.Await("slots to move", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Resharding != nil })
	}
	time.Sleep(r.between(0, 2*time.Second))
	index, side := r.random.IntN(3), r.random.IntN(2)
	if batches := c.Get().Status.Resharding.Batches(); len(batches) > 0 {
		index = int([]int32{batches[0].From, batches[0].To}[side])
	}
	r.play(r.draw(ofInstances, r.aimAt(c.Pod(c.Shard(index).Primary))))
	r.data.AwaitWrites()
	cluster := c.Get()
	for shard := range cluster.Spec.Sharding().Shards {
		for _, ordinal := range cluster.Spec.Sharding().Members(shard) {
			c.AwaitStatus(cluster.PodName(ordinal), "to be back", func(status instanceapi.Status) bool {
				return status.Ready && (status.LinkUp || status.Role == instanceapi.RoleMaster && len(status.Replicas) == cluster.Spec.Sharding().Replicas)
			})
		}
	}
}

func TestLeasedShardsLoseNoAcknowledgedWriteAndEachKeyIsLinearizable(t *testing.T) {
	for _, server := range []string{"debian", "redis", "valkey"} {
		t.Run(server, func(t *testing.T) {
			r := newShardRun(t, server, drive.LeasedShards(2))
			seen, stop := recordHistory(t, r.c)
			for r.injected < *faults {
				r.data.Resume()
				for verdictAt := min(*faults, r.injected+faultsBetweenVerdicts); r.injected < verdictAt; {
					r.round()
				}
				r.data.RequireRecovery()
			}
			stop()
			result, successions := seen.check(), 0
			for _, lease := range r.c.Get().Status.ShardLeases[:3] {
				successions += int(lease.Epoch/100) - 1
			}
			t.Logf("%d faults, %d during a resharding, %d new primaries in the first three shards, %d operations on registers; linearizable: %s",
				r.injected, r.whileMoving, successions, len(seen.operations), result)
			if result != porcupine.Ok || 4*r.whileMoving < r.injected {
				t.Error("the history is not shown to be linearizable, or too few faults have struck a resharding")
			}
			r.requireFailovers(successions, 0.2)
		})
	}
}

func TestUnderTheVoteTheSameFaultsLoseWrites(t *testing.T) {
	spec := drive.ClusterMode()
	spec.ReplicasPerShard, spec.Cluster = new(int32(2)), &redisv1.ClusterSettings{}
	// The faults last a few seconds.
	spec.Cluster.NodeTimeout.Duration = 1500 * time.Millisecond
	r, lost := newShardRun(t, "debian", spec), 0
	for lost == 0 {
		drive.Check(t, drive.Expect(r.injected < max(*faults, 100), "the check cannot fail: nothing is lost"))
		began := time.Now()
		r.data.Resume()
		r.round()
		lost = r.data.RequireRecoveryUpTo(began)
	}
	t.Logf("%d acknowledged writes are lost after %d faults", lost, r.injected)
}
