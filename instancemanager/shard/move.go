package shard

import (
	"context"
	"errors"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	// moveTime is how long one order moves slots, and so about how long a switchover waits for its turn.
	moveTime = 2 * time.Second

	// A group is the slots that are open at one time: so many, with no more keys than this, or else one.
	groupSlots = 128
	groupKeys  = 8192
	// A parcel is what one MIGRATE carries, while Redis serves nobody: so many keys, of this size, or else one.
	parcelKeys  = 256
	parcelBytes = 1 << 20

	// bytesPerSecond is a cautious rate for MIGRATE. A key that took longer than the node timeout would have
	// both primaries found failed.
	bytesPerSecond = 50 << 20
	// maxKeyBytes is the largest value that RESTORE takes.
	maxKeyBytes = 512 << 20
)

var errKeyTooLarge = errors.New("split or delete the key or, for one of up to 512 MiB, raise spec.cluster.nodeTimeout")

// mover is a primary's side of a move of slots. Every step can be repeated, by it or by its successor.
type mover struct {
	instanceapi.Move
	self         gossip.ID
	source, sink *admin.Client
	destination  admin.Destination
	nodeTimeout  time.Duration
	// databases has a client of the source for each database that has been found to have keys.
	databases map[int]*admin.Client
	// journal is nil under the vote.
	journal *journal
}

func newMover(move instanceapi.Move, self gossip.ID, source *admin.Client, to admin.Destination, nodeTimeout time.Duration) mover {
	return mover{move, self, source, to.Connect(source.Host()), to, nodeTimeout, map[int]*admin.Client{}, nil}
}

func (v mover) close() error {
	err := v.sink.Close()
	for _, database := range v.databases {
		err = errors.Join(err, database.Close())
	}
	return err
}

func (v mover) run(ctx context.Context) error {
	for began := time.Now(); ; {
		here, there, err := v.views(ctx)
		if err != nil {
			return err
		}
		if err := v.closeArrived(ctx, here, there); err != nil {
			return err
		}
		transfer, err := v.journal.read(ctx)
		if err != nil {
			return err
		}
		left := v.Slots.Intersect(here.Own().Slots).Minus(there.Own().Slots)
		group := left.Intersect(slots.Union(here.OpenSlots(), there.OpenSlots(), transfer.Open))
		if v.CallOff {
			if group, err = v.closeUntouched(ctx, group); err != nil || len(group) == 0 {
				return err
			}
		}
		if len(group) == 0 {
			if len(left) == 0 || time.Since(began) >= moveTime {
				return nil
			}
			group = left
		}
		if err := v.giveLibraries(ctx, there); err != nil {
			return err
		}
		if err := v.moveGroup(ctx, group.First(groupSlots), slots.Union(here.OpenSlots(), transfer.Open)); err != nil {
			return err
		}
	}
}

var errDisagreement = errors.New("the two primaries do not agree on the cluster yet")

// views returns what the two primaries believe, if that allows a move.
func (v mover) views(ctx context.Context) (here, there gossip.View, err error) {
	here, there, healthy, err := v.viewsInAnyState(ctx)
	if err == nil && !healthy {
		err = errDisagreement
	}
	return here, there, err
}

func (v mover) viewsInAnyState(ctx context.Context) (here, there gossip.View, healthy bool, err error) {
	here, _, errHere := v.source.View(ctx)
	there, healthy, errThere := v.sink.View(ctx)
	// The destination takes a slot under the highest epoch that it knows. If this node's were higher, the
	// slot would come back, and the destination would delete its keys.
	if err = errors.Join(errHere, errThere); err == nil && (there.Self != v.To.Node || there.Own().Follows != "" || there.Nodes[v.self].Epoch != here.Own().Epoch) {
		err = errDisagreement
	}
	return here, there, healthy, err
}

// closeArrived finishes an attempt that broke off after the destination had taken the slots.
func (v mover) closeArrived(ctx context.Context, here, there gossip.View) error {
	arrived := v.Slots.Intersect(there.Own().Slots)
	return errors.Join(
		v.source.SetSlots(ctx, arrived.Intersect(here.Own().Slots), "node", v.To.Node),
		v.source.SetSlots(ctx, arrived.Intersect(here.OpenSlots()), "stable", ""),
		v.sink.SetSlots(ctx, arrived.Intersect(there.OpenSlots()), "stable", ""),
	)
}

func (v mover) moveGroup(ctx context.Context, candidates, open slots.Set) error {
	counts, err := v.countKeys(ctx, candidates)
	if err != nil {
		return err
	}
	size := 1
	for keys := counts[0]; size < len(counts) && keys+counts[size] <= groupKeys; size++ {
		keys += counts[size]
	}
	group := candidates.First(size)

	// The first keys are looked at before the slots are opened, so that one which is too large leaves them closed.
	parcels, err := v.pack(ctx, group)
	if err != nil {
		return err
	}
	if len(group.Intersect(open)) == 0 {
		if err := v.requireRoom(ctx, sizeOf(parcels)); err != nil {
			return err
		}
	}
	if err := v.journal.open(ctx, group, shardOf(v.To.Node)); err != nil {
		return err
	}
	if err := v.sink.SetSlots(ctx, group, "importing", v.self); err != nil {
		return err
	}
	if err := v.source.SetSlots(ctx, group, "migrating", v.To.Node); err != nil {
		return err
	}
	for more := true; more; more = len(parcels) > 0 {
		if err := v.send(ctx, parcels); err != nil {
			return err
		}
		if parcels, err = v.pack(ctx, group); err != nil {
			return err
		}
	}
	if err := v.journal.close(ctx, group, true); err != nil {
		return err
	}
	// The destination first: the other way round, a failure between the two would leave the slots with no owner.
	if err := v.sink.SetSlots(ctx, group, "node", v.To.Node); err != nil {
		return err
	}
	return v.source.SetSlots(ctx, group, "node", v.To.Node)
}
