package instancemanager

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// admission is what the Sentinels have been allowed. The zero value is nothing.
type admission struct {
	rights   redisconf.SentinelRights
	password string
}

// admitSentinels keeps their user in step with the grant.
func (m *Manager) admitSentinels(ctx context.Context) error {
	p := m.instance.process
	state, _ := m.Supervisor.State()
	wanted := admission{duty.OfSentinels(m.view(state)), m.Credentials.Load().SentinelPassword()}
	if m.Cluster.Load().Spec.Mode != redisv1.ModeSentinel || wanted == p.admission {
		return nil
	}
	// A Sentinel that chose an instance it may not promote would wait out its failover-timeout.
	priority := "0"
	if wanted.rights.Repoint {
		priority = "100"
	}
	if err := errors.Join(
		p.redis.SetUser(ctx, redisconf.SentinelUser, wanted.rights.Rules(credentials.Hash(wanted.password))),
		p.redis.SetOption(ctx, "replica-priority", priority),
	); err != nil {
		return fmt.Errorf("admit the Sentinels: %w", err)
	}
	p.admission = wanted
	return nil
}

// takeUpElection gives a grant to the Redis that the Sentinels have promoted. It needs neither the operator
// nor the API server: the grant reaches the Lease when it can, and the other instances by its heartbeats.
func (m *Manager) takeUpElection(ctx context.Context, epoch int64) error {
	last := m.Grant.Load()
	if t := m.tenure.Load(); t != nil && t.epoch >= epoch && !m.instance.process.hold.Holding {
		return nil
	}
	if epoch <= last.Epoch || !last.Delegated() {
		return fmt.Errorf("the Lease, at epoch %d, does not let the Sentinels make epoch %d", last.Epoch, epoch)
	}
	state, _ := m.track()
	if state.Process == 0 {
		return errors.New("this instance's Redis is not running")
	}
	if err := m.sample(ctx); err != nil {
		return err
	}
	if view := m.view(state); !view.Redis.Primary || !view.Live {
		return errors.New("this instance's Redis has restarted since it was promoted")
	}
	info := m.instance.process.info
	from, _ := m.instance.ledger.Data()
	from.Offset = info.Fork
	g := last.Next(epoch, m.Self, info.RunID, from, last.Terms)
	g.Start, g.Elected = info.Fork, true
	slog.Info("The Sentinels have promoted Redis", "epoch", epoch)
	if err := m.promote(ctx, g); err != nil {
		return err
	}
	// Any earlier, and a failed attempt would leave a primary with no grant, which is stopped.
	m.resign(epoch - 1)
	return nil
}
