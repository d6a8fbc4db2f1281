package instancemanager

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"k8s.io/client-go/util/retry"

	"github.com/redisoperator/redis-operator/instancemanager/shutdown"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
)

// noteTimeout keeps an API server that is away from holding up a stop.
const noteTimeout = 2 * time.Second

// stop ends Redis in good order.
func (m *Manager) stop(ctx context.Context, why string) error {
	slog.Info("Stopping Redis", "reason", why)
	in := &m.instance
	p := in.process
	if state, _ := m.Supervisor.State(); state.Suspended && p.gate != nil {
		// Behind a closed gate it answers nobody. So it can exit cleanly, and then count in a quorum.
		p.gate.Close()
		m.resign(state.Epoch)
		if err := m.Supervisor.Disarm(ctx, p.id); err != nil {
			slog.Warn("Cannot resume Redis for a clean exit", "error", err)
		}
	}
	stop := shutdown.Shutdown{
		Instance: stopping{m, p}, Cluster: m.Cluster.Load(), Redis: p.redis, Ledger: in.ledger, Supervisor: m.Supervisor,
		Began: in.terminatingSince, Grace: m.Grace(),
	}
	if err := stop.Run(ctx); err != nil {
		return err
	}
	m.forgetProcess()
	return nil
}

// stopping is this mode's part in a shutdown.
type stopping struct {
	manager *Manager
	*process
}

func (s stopping) Sample(ctx context.Context) (redisadmin.Info, error) {
	err := s.manager.sample(ctx)
	return s.info, err
}

func (s stopping) Report(stop instanceapi.Stop, doing string) {
	s.stop, s.progress.Stopping = &stop, doing
	s.manager.publish()
}

func (s stopping) Deposed() bool {
	state, _ := s.manager.Supervisor.State()
	return state.Epoch != 0 && state.Epoch <= s.manager.voter.Vote().Promised || state.Epoch == 0 && s.info.Primary
}

func (s stopping) Hold(ctx context.Context) error {
	if s.gate != nil {
		s.gate.Hold()
	}
	if !s.info.Primary && !s.info.FailingOver {
		// This comes before the pause: Redis forgets its offset if it drops a link whose writes it is holding.
		if err := s.redis.Detach(ctx); err != nil {
			return err
		}
	}
	if err := s.manager.pauseWrites(ctx); err != nil || !s.info.FailingOver {
		return err
	}
	return s.redis.AbortFailover(ctx)
}

// Unsent writes into the Lease what a successor must have. The pod may be gone before the operator has heard that from it.
func (s stopping) Unsent(ctx context.Context) error {
	m, t := s.manager, s.manager.tenure.Load()
	if t == nil || m.Grant.Load().Sole() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, noteTimeout)
	defer cancel()
	return retry.RetryOnConflict(retry.DefaultRetry, func() error {
		stored, err := m.Kube.Lease.Get(ctx)
		if err != nil {
			return err
		}
		g, err := grant.Read(stored)
		if err != nil || g.Epoch != t.epoch {
			return err
		}
		g.Behind = map[string]int64{}
		for _, member := range g.Terms.Members {
			g.Behind[member.Name] = s.info.Offset
		}
		if err := grant.Write(stored, g); err != nil {
			return err
		}
		return m.Kube.Lease.Swap(ctx, stored)
	})
}

// Withdraw leaves a detached replica that nobody can reach. That needs no lease, so a failover need not wait for its last save.
func (s stopping) Withdraw(ctx context.Context) error {
	m := s.manager
	if s.gate != nil {
		s.gate.Close()
	} else if err := s.redis.Listen(ctx, 0, m.Encrypted); err != nil {
		return err
	}
	if err := errors.Join(s.redis.DisconnectAll(ctx), m.sample(ctx), s.redis.Detach(ctx)); err != nil {
		return err
	}
	state, _ := m.Supervisor.State()
	if state.Epoch == 0 {
		return nil
	}
	m.resign(state.Epoch)
	return m.Supervisor.Disarm(ctx, s.id)
}
