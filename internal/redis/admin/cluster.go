package admin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// View returns what the node believes, and whether its cluster_state is ok.
func (c *Client) View(ctx context.Context) (view gossip.View, healthy bool, err error) {
	return ViewOf(ctx, c.redis)
}

// ViewOf is View through any client of a node.
func ViewOf(ctx context.Context, server *redis.Client) (view gossip.View, healthy bool, err error) {
	pipe := server.Pipeline()
	nodes, info := pipe.ClusterNodes(ctx), pipe.ClusterInfo(ctx)
	if _, err := pipe.Exec(ctx); err != nil {
		return view, false, fmt.Errorf("CLUSTER NODES: %w", err)
	}
	if gossip.ShowsSecret(nodes.Val()) {
		view, err = mixedView(ctx, server)
	} else {
		view, err = gossip.Parse(nodes.Val())
	}
	return view, split(info.Val(), "\r\n", ":")["cluster_state"] == "ok", err
}

// mixedView is Valkey's view of a cluster that has Redis 8 in it.
func mixedView(ctx context.Context, server *redis.Client) (gossip.View, error) {
	pipe := server.TxPipeline()
	nodes, shards := pipe.ClusterNodes(ctx), pipe.ClusterShards(ctx)
	if _, err := pipe.Exec(ctx); err != nil {
		return gossip.View{}, fmt.Errorf("CLUSTER NODES and CLUSTER SHARDS: %w", err)
	}
	ips := map[gossip.ID]string{}
	for _, shard := range shards.Val() {
		for _, node := range shard.Nodes {
			ips[gossip.ID(node.ID)] = node.IP
		}
	}
	return gossip.Parse(gossip.WithoutStrayBytes(nodes.Val(), ips))
}

// ErrRing lasts until the node hears from those others again.
var ErrRing = errors.New("some nodes follow each other in Redis's view of the cluster")

// GossipedOffset returns the replication offset that a node last announced on the cluster bus.
func (c *Client) GossipedOffset(ctx context.Context, id gossip.ID) (int64, error) {
	// Redis 8 follows a ring for ever in CLUSTER SHARDS, and then answers nobody. Valkey does not, so mixedView is safe.
	view, _, err := c.View(ctx)
	if err != nil {
		return 0, err
	}
	if view.HasRing() {
		return 0, ErrRing
	}
	shards, err := c.redis.ClusterShards(ctx).Result()
	for _, shard := range shards {
		for _, node := range shard.Nodes {
			if node.ID == string(id) {
				return node.ReplicationOffset, nil
			}
		}
	}
	return 0, err
}

// Meet introduces the node to the one whose clients connect to an address.
func (c *Client) Meet(ctx context.Context, ip string, port int) error {
	return c.redis.Do(ctx, "cluster", "meet", ip, port, redisv1.BusPort(port)).Err()
}

// Forget has the node drop another.
func (c *Client) Forget(ctx context.Context, id gossip.ID) error {
	return c.redis.ClusterForget(ctx, string(id)).Err()
}

// Replicate makes the node a replica of another. Redis refuses that of a primary with slots or keys.
func (c *Client) Replicate(ctx context.Context, id gossip.ID) error {
	return c.redis.ClusterReplicate(ctx, string(id)).Err()
}

// Reset makes the node a primary that knows no other. It flushes a replica.
func (c *Client) Reset(ctx context.Context) error { return c.redis.ClusterResetSoft(ctx).Err() }

// Claim gives the node slots that it knows no owner of, under an epoch that outranks every earlier claim.
func (c *Client) Claim(ctx context.Context, set slots.Set) error {
	if err := c.redis.ClusterAddSlots(ctx, set.List()...).Err(); err != nil {
		return err
	}
	return c.BumpEpoch(ctx)
}

// BumpEpoch gives the node the highest configuration epoch that it knows of, unless it has that.
func (c *Client) BumpEpoch(ctx context.Context) error {
	return c.redis.Do(ctx, "cluster", "bumpepoch").Err()
}

// Stand has a replica begin a manual failover.
func (c *Client) Stand(ctx context.Context, mode redisv1.SwitchoverMode) error {
	if mode == redisv1.SwitchoverDefault {
		return c.redis.ClusterFailover(ctx).Err()
	}
	return c.redis.Do(ctx, "cluster", "failover", string(mode)).Err()
}

// Unbind has the node forget who owns some slots, until a primary claims them. Each must have an owner.
func (c *Client) Unbind(ctx context.Context, set slots.Set) error {
	if len(set) == 0 {
		return nil
	}
	return c.redis.Do(ctx, withRanges(set, "cluster", "delslotsrange")...).Err()
}

// Seizure is what makes a node the primary of some slots, with no vote.
type Seizure struct {
	// Unbind are the slots whose owner it is to forget first. A replica then takes those that its primary still has.
	Unbind  slots.Set
	Replica bool
	// Shelter are the slots to claim before a replica's takeover, and Release those of them to forget after it.
	Shelter, Release slots.Set
	// Add are the slots to claim besides.
	Add slots.Set
	// Migrating are those of its slots that are on their way to another node.
	Migrating slots.Set
	To        gossip.ID
}

// Seize is one transaction, so that no message on the cluster bus, and no client, comes between its parts.
func (c *Client) Seize(ctx context.Context, s Seizure) error {
	_, err := c.redis.WithTimeout(migrateTimeout).TxPipelined(ctx, func(pipe redis.Pipeliner) error {
		change := func(how string, set slots.Set) {
			if len(set) > 0 {
				pipe.Do(ctx, withRanges(set, "cluster", how)...)
			}
		}
		change("delslotsrange", s.Unbind)
		change("addslotsrange", s.Shelter)
		if s.Replica {
			pipe.Do(ctx, "cluster", "failover", string(redisv1.SwitchoverTakeover))
		}
		change("delslotsrange", s.Release)
		change("addslotsrange", s.Add)
		for _, slot := range s.Migrating.List() {
			pipe.Do(ctx, "cluster", "setslot", slot, "migrating", string(s.To))
		}
		pipe.Do(ctx, "cluster", "bumpepoch")
		return nil
	})
	return err
}

func withRanges(set slots.Set, command ...any) []any {
	for _, bound := range set.Bounds() {
		command = append(command, bound)
	}
	return command
}

// LogInAs changes the user that the node logs in to its primary as. A link that is up stays up.
func (c *Client) LogInAs(ctx context.Context, user string) error {
	return c.SetOption(ctx, "masteruser", user)
}

// DropLink closes a replica's link to its primary. It keeps what a partial resync needs.
func (c *Client) DropLink(ctx context.Context) error {
	return c.redis.ClientKillByFilter(ctx, "type", "master").Err()
}

// AllowElection lets a replica stand by itself when its primary fails.
func (c *Client) AllowElection(ctx context.Context) error {
	return c.SetOption(ctx, conf.NoElection, "no")
}

const (
	// replicaPatience is how long Valkey's SETSLOT may wait for the replicas to confirm it. Its own default is 2 s.
	replicaPatience = 30 * time.Second
	// waitingSetSlots is how many of those wait at a time. One confirmation covers them all.
	waitingSetSlots = 64
)

// SetSlots runs CLUSTER SETSLOT for each slot.
func (c *Client) SetSlots(ctx context.Context, set slots.Set, state string, node gossip.ID) error {
	list := set.List()
	if len(list) == 0 {
		return nil
	}
	command := func(slot int) []any {
		if node == "" {
			return []any{"cluster", "setslot", slot, state}
		}
		return []any{"cluster", "setslot", slot, state, string(node)}
	}
	// Trying TIMEOUT is the one way to tell Valkey from Redis that needs no further right on a destination.
	err := c.setSlotOnReplicasToo(ctx, command(list[0]))
	if redis.HasErrorPrefix(err, "Invalid CLUSTER SETSLOT action or number of arguments") {
		// In one pipeline, they cost Redis one write of nodes.conf.
		_, err = c.redis.WithTimeout(migrateTimeout).Pipelined(ctx, func(pipe redis.Pipeliner) error {
			for _, slot := range list {
				pipe.Do(ctx, command(slot)...)
			}
			return nil
		})
		return err
	}
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(waitingSetSlots)
	for _, slot := range list[1:] {
		group.Go(func() error { return c.setSlotOnReplicasToo(ctx, command(slot)) })
	}
	return group.Wait()
}

func (c *Client) setSlotOnReplicasToo(ctx context.Context, command []any) error {
	command = append(command, "timeout", replicaPatience.Milliseconds())
	err := c.redis.WithTimeout(replicaPatience+migrateTimeout).Do(ctx, command...).Err()
	if redis.HasErrorPrefix(err, "NOREPLICAS") {
		return fmt.Errorf("a replica has not confirmed CLUSTER SETSLOT within %s: %w", replicaPatience, err)
	}
	return err
}
