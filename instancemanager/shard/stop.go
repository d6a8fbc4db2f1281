package shard

import (
	"context"
	"errors"
	"log/slog"

	"github.com/redisoperator/redis-operator/instancemanager/shutdown"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// stop ends Redis in good order.
func (m *manager) stop(ctx context.Context, why string) error {
	slog.Info("Stopping Redis", "reason", why)
	stop := shutdown.Shutdown{
		Instance: stopping{m, m.process}, Cluster: m.Cluster.Load(), Redis: m.process.redis, Ledger: m.ledger, Supervisor: m.Supervisor,
		Began: m.terminatingSince, Grace: m.Grace(),
	}
	if err := stop.Run(ctx); err != nil {
		return err
	}
	m.forgetProcess()
	m.track()
	return nil
}

// stopping is this mode's part in a shutdown.
type stopping struct {
	manager *manager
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

// Deposed is never so: Redis Cluster replaces a primary without waiting for it.
func (stopping) Deposed() bool { return false }

func (s stopping) Hold(ctx context.Context) error {
	return errors.Join(s.redis.SetOption(ctx, redisconf.NoElection, "yes"), s.redis.PauseWrites(ctx))
}

// Unsent has nowhere to say so.
func (stopping) Unsent(context.Context) error { return nil }

// Withdraw sends the clients away. Redis stays on the cluster bus until it exits.
func (s stopping) Withdraw(ctx context.Context) error {
	return errors.Join(s.redis.Listen(ctx, 0, s.manager.Encrypted), s.redis.DisconnectAll(ctx))
}
