package shard

import (
	"context"
	"errors"
	"log/slog"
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

func (m *manager) open(ctx context.Context) error {
	p := m.process
	if p.info.Listening {
		return nil
	}
	slog.Info("Opening Redis's port", "primary", p.info.Primary)
	if err := errors.Join(m.configure(ctx), m.ledger.Unseal(), p.redis.AllowElection(ctx)); err != nil {
		return err
	}
	if err := p.redis.Listen(ctx, m.RedisPort, m.Encrypted); err != nil {
		return err
	}
	return m.sample(ctx)
}
