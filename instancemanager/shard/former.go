package shard

import (
	"context"

	coordinationv1 "k8s.io/api/coordination/v1"

	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// This file keeps a former primary off the cluster bus once it has a successor. A collision of epochs can make its claim the highest,
// and if slots have moved meanwhile, it is to only some of the successor's. Redis deletes the keys of those.

// correction is for a Redis that is about to start.
func (r *roles) correction() gossip.Correction {
	g := r.Grant.Load()
	correction := gossip.Correction{Given: r.transfer().Given, Arrivals: r.arrivals}
	// A holder that has yet to take over is still a replica, perhaps of this very node.
	if holder, found := r.lease.Holder(); found && holder.Promoted {
		correction.Primary = holder.Node
	} else if lease, _ := r.Cluster.Load().Status.ShardLease(r.shard()); lease.Epoch == g.Epoch && !g.Revoked {
		correction.Primary = g.Node
	}
	return correction
}

// supplants reports whether a grant has made another node the shard's primary, or is about to.
func (r *roles) supplants(g grant.Grant) bool {
	return g.Node != "" && g.Node != r.view.Self && !g.Revoked
}

// supplanted goes by what the manager has heard, from the API server or from a holder.
func (r *roles) supplanted() bool {
	holder, found := r.lease.Holder()
	return r.supplants(*r.Grant.Load()) || found && holder.Node != r.view.Self
}

// readGrant does not trust the watch, which can be many seconds late after a partition.
func readGrant(ctx context.Context, lease sidecar.Object[*coordinationv1.Lease]) (grant.Grant, error) {
	ctx, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	stored, err := lease.Get(ctx)
	if err != nil {
		return grant.Grant{}, err
	}
	return grant.Read(stored)
}

// claims reports whether Redis claims slots, or may come to by itself, as Valkey does with those that it imports.
func (r *roles) claims() bool {
	return r.ownsSlots() || r.view.Own().Follows == "" && len(r.view.Importing)+len(r.arrivals) > 0
}

// MayStart has a former primary wait until it can start as a replica, unless it may be the next primary too.
func (r *roles) MayStart(ctx context.Context) (may bool, err error) {
	if r.arrivals = nil; r.correction().Demotes(r.view) {
		return true, nil
	}
	// It would wait whatever the other shards' Leases say.
	if r.claims() && r.supplanted() {
		return false, nil
	}
	if r.arrivals, err = r.readArrivals(ctx); err != nil || !r.claims() {
		return err == nil, err
	}
	// Its arrivals may have made it a claimant, or a successor may have been heard of while they were read.
	if r.supplanted() {
		return false, nil
	}
	g, err := readGrant(ctx, r.Kube.Lease)
	return err == nil && !r.supplants(g), nil
}

// MayThaw is so until there is a successor.
func (r *roles) MayThaw(ctx context.Context, epoch int64) bool {
	g, err := readGrant(ctx, r.Kube.Lease)
	return err == nil && g.Epoch == epoch
}

// stopClaimant stops a former primary that has started before its successor was chosen. It takes no sample, as a Redis that loads
// its data may not answer, and is on the bus as soon as it is done.
func (r *roles) stopClaimant(ctx context.Context) error {
	p := r.process
	if state, _ := r.Supervisor.State(); p == nil || p.Listening() || state.Epoch != 0 || !r.claims() || !r.supplanted() {
		return nil
	}
	return r.Stop(ctx, "it has a successor, and would claim its slots")
}
