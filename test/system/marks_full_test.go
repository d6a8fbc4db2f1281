//go:build full

package system

import (
	"context"
	"errors"
	"slices"
	"syscall"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/test/drive"
)

// A destination's replica is in this state if the source's gossip has undone a SETSLOT that it got from its primary.
func TestLeasedH2ASuccessorKeepsKeysThatHaveArrivedInSlotsWhichItTakesForTheSources(t *testing.T) {
	w, spec, ctx := newWorld(t), drive.LeasedShards(1), t.Context()
	spec.ImageName = image(t, "valkey")
	c := w.create(spec).AwaitReady().AwaitPolicy()
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	source, old := c.View(c.Shard(0).Primary), c.Shard(1).Primary
	slot := source.Own().Slots.First(1)
	key, destination := c.KeyIn(slot, old, "arrived"), w.sandbox(c, old).admin()

	// It would finish the move.
	w.stopOperator()
	drive.Check(t, destination.SetSlots(ctx, slot, "importing", source.Self))
	asking := c.Redis(old).Pipeline()
	asking.Do(ctx, "asking")
	asking.Set(ctx, key, "value", 0)
	_, err := asking.Exec(ctx)
	drive.Check(t, err)
	drive.Check(t, destination.SetSlots(ctx, slot, "stable", ""))
	w.powerOff(old)
	w.startOperator(nil)

	c.AwaitSuccessor(1, old)
	successor := c.Shard(1).Primary
	counts, err := w.sandbox(c, successor).admin().CountKeys(ctx, slot)
	drive.Check(t, err)
	drive.Check(t, drive.Expect(slices.Equal(counts, []int64{1}), "the successor has %v keys in the slot", counts))
	w.powerOn(old)
	c.AwaitPolicy().AwaitWhole("key", 0)
	has := c.View(successor).Nodes[source.Self].Slots
	drive.Check(t, drive.Expect(slices.Equal(has, source.Own().Slots), "the successor takes the slots %s for the source's", has))
}

// A destination has no marks after a takeover on Valkey, and for an instant while a move is called off.
func TestLeasedH2ADestinationThatRestartsKeepsKeysThatHaveArrivedInUnmarkedSlots(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"redis", "valkey"} {
		t.Run(name, func(t *testing.T) {
			const keys = 5000
			w, spec, ctx := newWorld(t), drive.LeasedShards(1), t.Context()
			spec.ImageName = image(t, name)
			c := w.create(spec).AwaitReady().AwaitPolicy()
			c.FillShards("key", keys)

			var pod string
			var transfer grant.Transfer
			arrived := make(chan struct{}, 1)
			held, release := context.WithCancel(ctx)
			w.atStep(c, moveSteps["all keys have arrived"], func(_, destination string, open grant.Transfer) {
				pod, transfer = destination, open
				arrived <- struct{}{}
				<-held.Done()
			})
			defer release()
			patch(t, c, `{spec: {shards: 4}}`)
			drive.Eventually(t, "keys to arrive", func() error { return drive.Expect(len(arrived) > 0, "none has") })
			<-arrived

			// It would replace the destination's primary.
			w.stopOperator()
			// A destination's watch may be late.
			late := c.Get()
			late.Status.Resharding = nil
			drive.Check(t, server.Client.Status().Update(ctx, late))
			destination := w.sandbox(c, pod).admin()
			occupied, err := destination.Occupied(ctx, transfer.Open)
			before, errInfo := destination.Info(ctx)
			drive.Check(t, errors.Join(err, errInfo, drive.Expect(len(occupied) > 0, "no key has arrived")))
			drive.Check(t, destination.SetSlots(ctx, transfer.Open, "stable", ""))
			w.sandbox(c, pod).signalRedis(syscall.SIGTERM)
			drive.Eventually(t, "Redis to restart", func() error {
				info, err := destination.Info(ctx)
				return errors.Join(err, drive.Expect(info.RunID != before.RunID && !info.Loading, "it has not"))
			})
			kept, err := w.sandbox(c, pod).admin().Occupied(ctx, transfer.Open)
			drive.Check(t, errors.Join(err, drive.Expect(slices.Equal(kept, occupied), "it had keys in the slots %s, and has kept those in %q", occupied, kept)))

			release()
			w.startOperator(nil)
			c.AwaitSettled()
			c.AwaitPolicy().AwaitWhole("key", keys)
		})
	}
}

// Only that Lease could say whether keys have arrived from its shard.
func TestLeasedAPrimaryDoesNotRestartUntilAnotherShardsMissingLeaseIsRestored(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	c := w.create(drive.LeasedShards(1)).AwaitReady().AwaitPolicy()
	c.FillShards("key", 1000)
	cluster, primary, lease := c.Get(), w.sandbox(c, c.Shard(1).Primary), &coordinationv1.Lease{}
	lease.Namespace, lease.Name = cluster.Namespace, cluster.ShardLeaseName(0)

	w.stopOperator()
	drive.Check(t, c.Client.Delete(ctx, lease))
	primary.signalRedis(syscall.SIGTERM)
	redis := primary.admin()
	stopped := func() error {
		_, err := redis.Info(ctx)
		return drive.Expect(err != nil, "Redis runs")
	}
	drive.Eventually(t, "Redis to stop", stopped)
	drive.Throughout(t, 5*time.Second, stopped)

	w.startOperator(nil)
	c.AwaitPolicy().AwaitWhole("key", 1000)
}

// A replica of Valkey keeps such a mark if it misses the SETSLOT that ends a move, and hears of the new owner by gossip.
func TestAMarkOfImportingOnAShardsOwnSlotIsCleared(t *testing.T) {
	t.Parallel()
	for policy, spec := range map[string]redisv1.RedisClusterSpec{"vote": drive.ClusterMode(), "lease": drive.LeasedShards(1)} {
		t.Run(policy, func(t *testing.T) {
			w, ctx := newWorld(t), t.Context()
			spec.ImageName = image(t, "valkey")
			c := w.create(spec).AwaitReady().AwaitPolicy()
			c.ExpectInRedisLog(drive.TruncatedAOF...)
			c.FillShards("key", 1000)
			for _, takesOver := range []bool{false, true} {
				shard, source := c.Shard(1), c.View(c.Shard(0).Primary).Self
				primary, slot := w.sandbox(c, shard.Primary).admin(), c.View(shard.Primary).Own().Slots.First(1)
				w.stopOperator()
				drive.Check(t, errors.Join(primary.Unbind(ctx, slot), primary.SetSlots(ctx, slot, "importing", source), primary.Claim(ctx, slot)))
				marked := c.View(shard.Replicas[0]).Importing[source]
				drive.Check(t, drive.Expect(slices.Equal(marked, slot), "the replica imports %q", marked))
				if takesOver {
					w.powerOff(shard.Primary)
				}
				w.startOperator(nil)
				if takesOver {
					c.AwaitSuccessor(1, shard.Primary)
					w.powerOn(shard.Primary)
				}
				c.AwaitPolicy().AwaitWhole("key", 1000)
			}
		})
	}
}

// Valkey's replicas can keep this mark too. Redis keeps it on a primary, where a test can set it.
func TestAMarkOfMigratingOnASlotThatHasLeftIsCleared(t *testing.T) {
	t.Parallel()
	for policy, spec := range map[string]redisv1.RedisClusterSpec{"vote": drive.ClusterMode(), "lease": drive.LeasedShards(1)} {
		t.Run(policy, func(t *testing.T) {
			w, ctx := newWorld(t), t.Context()
			spec.ImageName = image(t, "redis")
			c := w.create(spec).AwaitReady().AwaitPolicy()
			from, to := c.Shard(0).Primary, c.Shard(1).Primary
			source, destination := c.View(from), c.View(to).Self
			slot := source.Own().Slots.First(1)
			key := c.KeyIn(slot, from, "moved")

			w.stopOperator()
			giver, taker := w.sandbox(c, from).admin(), w.sandbox(c, to).admin()
			drive.Check(t, errors.Join(giver.SetSlots(ctx, slot, "migrating", destination),
				taker.SetSlots(ctx, slot, "importing", source.Self), taker.SetSlots(ctx, slot, "node", destination)))
			drive.Eventually(t, "the source to hear of the new owner", func() error {
				return drive.Expect(len(c.View(from).Own().Slots.Intersect(slot)) == 0, "it has not")
			})
			marked := c.View(from).Migrating[destination]
			drive.Check(t, drive.Expect(slices.Equal(marked, slot), "the source migrates %q", marked))
			drive.Check(t, c.Redis(to).Set(ctx, key, "value", 0).Err())

			w.startOperator(nil)
			c.AwaitSettled()
			value, err := c.Application().Get(ctx, key).Result()
			drive.Check(t, errors.Join(err, drive.Expect(value == "value", "%s is %q", key, value)))
		})
	}
}
