package shard

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// recover mends what a move has left that broke off. The destination may be down until then, as some slots have no owner that it knows of.
func (v mover) recover(ctx context.Context) error {
	here, there, _, err := v.viewsInAnyState(ctx)
	if err != nil {
		return err
	}
	// A node takes no gossip about the slots that it imports, and so has missed the source's failover.
	missed := there.OpenSlots().Intersect(here.Own().Slots).Minus(slots.Union(there.Nodes[v.self].Slots, there.Own().Slots))
	if err := v.sink.SetSlots(ctx, missed, "node", v.self); err != nil {
		return err
	}
	transfer, err := v.journal.read(ctx)
	if err != nil || len(transfer.Slots()) == 0 && !v.journal.frozen() {
		return err
	}
	if transfer.To != shardOf(v.To.Node) {
		return errors.New("an earlier move, to another shard, is not settled")
	}
	unclaimed := transfer.Given.Minus(there.Own().Slots)
	if err := v.sink.SetSlots(ctx, unclaimed, "importing", v.self); err != nil {
		return err
	}
	if err := v.sink.SetSlots(ctx, unclaimed, "node", v.To.Node); err != nil || !v.journal.frozen() {
		return err
	}
	open := transfer.Open.Intersect(here.Own().Slots)
	if err := v.sink.SetSlots(ctx, open, "importing", v.self); err != nil {
		return err
	}
	if err := v.deleteDoubles(ctx, open); err != nil {
		return err
	}
	// Its clients are still sent to whichever node was the destination's primary.
	if err := v.source.SetSlots(ctx, open, "migrating", v.To.Node); err != nil {
		return err
	}
	v.journal.gate.Thaw()
	return nil
}

// deleteDoubles deletes the destination's copies of the keys that the source still has. No client may be served meanwhile.
func (v mover) deleteDoubles(ctx context.Context, open slots.Set) error {
	if err := v.findDatabases(ctx); err != nil {
		return err
	}
	for number, database := range v.databases {
		keys, err := database.Keys(ctx, open, math.MaxInt32)
		there := v.sink.InDatabase(number)
		for some := range slices.Chunk(keys, groupKeys) {
			if err == nil {
				err = there.DeleteImported(ctx, some)
			}
		}
		if err = errors.Join(err, there.Close()); err != nil {
			return err
		}
	}
	return nil
}

// closeUntouched calls off the move of the open slots of which the destination has no key, and returns the others. Those can only go on.
func (v mover) closeUntouched(ctx context.Context, open slots.Set) (touched slots.Set, err error) {
	// From here on it gets no new key.
	if err := v.sink.SetSlots(ctx, open, "stable", ""); err != nil {
		return nil, err
	}
	touched, err = v.sink.Occupied(ctx, open)
	if err != nil {
		touched = open
	}
	if admin.Forbidden(err) {
		// The destination has the manager of a release that does not tell.
		err = nil
	}
	if err = errors.Join(err, v.sink.SetSlots(ctx, touched, "importing", v.self)); err != nil {
		return nil, err
	}
	// A successor may mark more slots than are open, but none fewer.
	if err := v.source.SetSlots(ctx, open.Minus(touched), "stable", ""); err != nil {
		return nil, err
	}
	return touched, v.journal.close(ctx, open.Minus(touched), false)
}
