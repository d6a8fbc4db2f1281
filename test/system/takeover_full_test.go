//go:build full

package system

import (
	"slices"
	"testing"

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
