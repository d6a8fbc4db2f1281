package shard

import (
	"cmp"
	"context"
	"maps"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// This file keeps the keys that have arrived in slots which are not yet this shard's, and of which it may have the only copy.
// Unless those slots are marked as importing, newer servers delete the keys when they start, and Valkey 9 also when it takes over.

// incoming returns the batch that is on its way to this shard, if one is. A shard takes part in one at a time.
func (m *member) incoming() (batch slots.Set, source int) {
	for _, b := range m.Cluster.Load().Status.Resharding.Batches() {
		if set, err := slots.Parse(b.Slots); err == nil && int(b.To) == m.shard() {
			return set, int(b.From)
		}
	}
	return nil, 0
}

// endangered returns the slots whose keys a takeover could delete: those that it does not bring, or that gossip may yet take away as
// they have only just arrived. A mark keeps the keys too, but a replica may have missed that, or the source's gossip may have undone the move.
// It looks beyond the batch, as the status can be late after a partition.
func (r *roles) endangered(ctx context.Context, brought slots.Set) (slots.Set, error) {
	batch, _ := r.incoming()
	marked := slots.Union(slices.Collect(maps.Values(r.view.Importing))...)
	return r.process.Redis.Occupied(ctx, slots.All().Minus(slots.Union(brought.Minus(batch), marked)))
}

// markImporting follows a takeover.
func (r *roles) markImporting(ctx context.Context, own slots.Set) error {
	batch, shard := r.incoming()
	source, found := r.primaryOf(shard)
	if len(batch) == 0 || !found {
		return nil
	}
	arrived, err := r.process.Redis.Occupied(ctx, batch.Minus(own))
	if err != nil {
		return err
	}
	return r.process.Redis.SetSlots(ctx, arrived, "importing", source)
}

// readArrivals is for a stopped Redis, which cannot say where it has keys. The source's Lease says where it may have some.
// To mark the whole batch would be no safer: Valkey claims a marked slot as soon as the source's node does not.
func (r *roles) readArrivals(ctx context.Context) (gossip.Arrivals, error) {
	batch, shard := r.incoming()
	if len(batch) == 0 || r.view.Own().Follows != "" {
		return gossip.Arrivals{}, nil
	}
	g, err := readGrant(ctx, r.Kube.Lease.Named(r.Cluster.Load().ShardLeaseName(shard)))
	switch {
	case apierrors.IsNotFound(err) || apierrors.IsForbidden(err):
		// The source is under the vote.
		return gossip.Arrivals{}, nil
	case err != nil || g.Transfer.To != r.shard():
		return gossip.Arrivals{}, err
	}
	primary, _ := r.primaryOf(shard)
	return gossip.Arrivals{Slots: g.Transfer.Slots(), From: cmp.Or(primary, g.Node)}, nil
}
