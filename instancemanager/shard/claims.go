package shard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// This file keeps the cluster bus in line with the grant.

func shardOf(id gossip.ID) int {
	if id.Ordinal() < 0 {
		return -1
	}
	return redisv1.ShardOf(id.Ordinal())
}

// configure turns the vote off. It also has a primary that is outranked for all its slots become a replica: with replica migration off,
// Redis deletes their keys instead, unless the winner claims exactly those slots. A shard that is being emptied must stay as it is.
func (r *roles) configure(ctx context.Context) error {
	p, migration := r.process, "no"
	if r.shard() < r.sharding().Shards {
		migration = "yes"
	}
	if p.replicaMigration == migration {
		return nil
	}
	err := p.Redis.SetOptions(ctx, map[string]string{
		// No shard has so many replicas that it could spare one.
		conf.NoElection: "yes", conf.ReplicaMigration: migration, "cluster-migration-barrier": strconv.Itoa(redisv1.MaxShards),
	})
	if err == nil {
		p.replicaMigration = migration
	}
	return err
}

// slotsOf returns those that this node takes for the nodes that pass a test.
func (m *member) slotsOf(test func(gossip.ID) bool) (set slots.Set) {
	for id, node := range m.view.Nodes {
		if test(id) {
			set = slots.Union(set, node.Slots)
		}
	}
	return set
}

// seize makes this node the owner of all its shard's slots, and of no other, whichever member it takes for their owner now.
func (r *roles) seize(ctx context.Context, transfer grant.Transfer) error {
	own := r.view.Own()
	bound := r.slotsOf(func(gossip.ID) bool { return true })
	// A node forgets the slots of a primary that has become a replica, and a new one never hears those of a dead one.
	recorded, err := slots.Parse(r.Cluster.Load().Status.Shard(r.shard()).Slots)
	if err != nil {
		return err
	}
	rightful := slots.Union(r.slotsOf(func(id gossip.ID) bool { return shardOf(id) == r.shard() }), recorded.Minus(bound)).Minus(transfer.Given)
	has := slots.Union(own.Slots, r.view.Nodes[own.Follows].Slots)
	seizure := admin.Seizure{Replica: own.Follows != "", Add: rightful.Minus(has)}
	if seizure.Replica && r.process.bus.Server.PurgesAtTakeover() {
		if seizure.Shelter, err = r.endangered(ctx, has.Intersect(rightful)); err != nil {
			return err
		}
		seizure.Add, seizure.Release = seizure.Add.Minus(seizure.Shelter), seizure.Shelter.Minus(rightful)
	}
	seizure.Unbind = slots.Union(has.Minus(rightful), slots.Union(seizure.Add, seizure.Shelter).Intersect(bound))
	marksItself := r.process.bus.Server.ReplicatesOpenSlots()
	if open := transfer.Open.Intersect(rightful); len(open) > 0 && !marksItself {
		destination, found := r.primaryOf(transfer.To)
		if !found {
			return fmt.Errorf("slots are on their way to shard %d, of which this node knows no primary", transfer.To)
		}
		seizure.Migrating, seizure.To = open, destination
	}
	if err := r.process.Redis.Seize(ctx, seizure); err != nil {
		return fmt.Errorf("take the shard's slots: %w", err)
	}
	if marksItself {
		return nil
	}
	return r.markImporting(ctx, rightful)
}

// primaryOf returns the node that this one takes for the primary of a shard.
func (m *member) primaryOf(shard int) (primary gossip.ID, found bool) {
	for id, node := range m.view.Nodes {
		if shardOf(id) == shard && node.Follows == "" && (!found || node.Epoch > m.view.Nodes[primary].Epoch) {
			primary, found = id, true
		}
	}
	return primary, found
}

// tend follows each step of the lease's mode.
func (r *roles) tend(ctx context.Context) error {
	p := r.process
	if state, _ := r.Supervisor.State(); p == nil || state.Suspended || p.Info.RunID == "" || p.Info.Loading || p.Stopping() {
		return nil
	}
	if p.Info.Primary {
		return r.tendPrimary(ctx)
	}
	holder, found := r.lease.Holder()
	primary, own := r.view.Nodes[holder.Node], r.view.Own()
	switch {
	case p.Info.Login == conf.DetachedLogin && p.Info.LinkUp:
		// It had logged in just before it was detached.
		return p.Redis.DropLink(ctx)
	case !found || !holder.Promoted || p.Info.SourceEpoch != holder.Epoch || primary.IP == "" || primary.Follows != "":
		return nil
	case own.Follows == "" && (len(own.Slots) > 0 || p.Info.Keys > 0):
		// Redis makes no replica of such a primary, but it starts as one.
		return r.Stop(ctx, "it has heard of its successor, and still takes itself for a primary")
	case own.Follows != primary.ID || p.bus.Source != primary.IP:
		slog.Info("Following the shard's primary", "node", primary.ID)
		return p.Redis.Replicate(ctx, primary.ID)
	default:
		return nil
	}
}

// tendPrimary takes the slots back from a former primary. A node that was away may have heard of a configuration epoch of that one
// which this node never did. No client is served by the former primary meanwhile, and no data changes: neither can log in to the other.
func (r *roles) tendPrimary(ctx context.Context) error {
	transfer := r.transfer()
	astray := r.slotsOf(func(id gossip.ID) bool { return shardOf(id) == r.shard() && id != r.view.Self }).Minus(transfer.Given)
	if !r.lease.Leads() || r.process.bus.Primary && len(astray) == 0 {
		return nil
	}
	slog.Warn("The cluster bus has given this primary's slots to a former one; taking them back")
	return errors.Join(r.seize(ctx, transfer), r.Sample(ctx))
}

// disregard forgets the claims of nodes, so that their successors' count, whatever their epochs.
func (m *member) disregard(ctx context.Context, nodes []gossip.ID) (err error) {
	for _, id := range nodes {
		if claim := m.view.Nodes[id].Slots; len(claim) > 0 && id != m.view.Self {
			slog.Info("Forgetting the slots of a former primary", "node", id)
			err = errors.Join(err, m.process.Redis.Unbind(ctx, claim))
		}
	}
	return err
}
