package redisadmin

import (
	"context"
	"fmt"

	"github.com/redis/go-redis/v9"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/gossip"
	"github.com/redisoperator/redis-operator/internal/redisconf"
	"github.com/redisoperator/redis-operator/internal/slots"
)

// View returns what the node believes, and whether its cluster_state is ok.
func (c *Client) View(ctx context.Context) (view gossip.View, healthy bool, err error) {
	pipe := c.redis.Pipeline()
	nodes, info := pipe.ClusterNodes(ctx), pipe.ClusterInfo(ctx)
	if _, err := pipe.Exec(ctx); err != nil {
		return view, false, fmt.Errorf("CLUSTER NODES: %w", err)
	}
	view, err = gossip.Parse(nodes.Val())
	return view, split(info.Val(), "\r\n", ":")["cluster_state"] == "ok", err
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
	return c.redis.Do(ctx, "cluster", "bumpepoch").Err()
}

// Stand has a replica begin a manual failover.
func (c *Client) Stand(ctx context.Context, mode redisv1.SwitchoverMode) error {
	if mode == redisv1.SwitchoverDefault {
		return c.redis.ClusterFailover(ctx).Err()
	}
	return c.redis.Do(ctx, "cluster", "failover", string(mode)).Err()
}

// AllowElection lets a replica stand by itself when its primary fails.
func (c *Client) AllowElection(ctx context.Context) error {
	return c.SetOption(ctx, redisconf.NoElection, "no")
}

// SetSlots runs CLUSTER SETSLOT for each slot. In one pipeline, they cost Redis one write of nodes.conf.
func (c *Client) SetSlots(ctx context.Context, set slots.Set, state string, node gossip.ID) error {
	_, err := c.redis.WithTimeout(migrateTimeout).Pipelined(ctx, func(pipe redis.Pipeliner) error {
		for _, slot := range set.List() {
			if node == "" {
				pipe.Do(ctx, "cluster", "setslot", slot, state)
			} else {
				pipe.Do(ctx, "cluster", "setslot", slot, state, string(node))
			}
		}
		return nil
	})
	return err
}
