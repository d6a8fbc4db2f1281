package shard

import (
	"context"
	"errors"
	"log/slog"

	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// replicate tends a replica: it opens once it has synced.
func (m *manager) replicate(ctx context.Context) error {
	p, primary := m.process, m.view.Nodes[m.view.Own().Follows]
	switch {
	case p.info.Primary || p.info.Loading || primary.IP == "":
		return nil
	case p.info.Source != primary.IP:
		// When Redis 7.0 learns its primary's new address from a third node, it goes on dialling the old one.
		return p.redis.Replicate(ctx, primary.ID)
	case p.info.LinkUp:
		return m.open(ctx)
	default:
		return nil
	}
}

// guardElection keeps a replica out of elections from the start of a full sync until it has caught up. Redis goes by
// when it last heard its primary, which says nothing of the writes that have piled up during a long load.
func (m *manager) guardElection(ctx context.Context) (err error) {
	p := m.process
	switch {
	case p.info.Syncing && !p.info.NoElection:
		return p.redis.SetOption(ctx, redisconf.NoElection, "yes")
	case p.info.Primary || !p.info.LinkUp || !p.info.NoElection:
		p.due = 0
		return nil
	case p.due == 0:
		if p.due, err = p.redis.GossipedOffset(ctx, m.view.Own().Follows); err != nil {
			return err
		}
	}
	if p.info.Offset < p.due {
		return nil
	}
	if err := p.redis.AllowElection(ctx); err != nil {
		return err
	}
	return m.sample(ctx)
}

func (m *manager) open(ctx context.Context) error {
	p := m.process
	if p.info.Listening {
		return nil
	}
	slog.Info("Opening Redis's port", "primary", p.info.Primary)
	if err := errors.Join(m.configure(ctx), m.ledger.Unseal()); err != nil {
		return err
	}
	if p.info.Primary {
		// It becomes a replica only by being replaced, and then has all but the last writes.
		if err := p.redis.AllowElection(ctx); err != nil {
			return err
		}
	}
	if err := p.redis.Listen(ctx, m.RedisPort, m.Encrypted); err != nil {
		return err
	}
	return m.sample(ctx)
}
