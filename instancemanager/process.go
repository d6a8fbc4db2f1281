package instancemanager

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

const (
	firstRestartDelay = 500 * time.Millisecond
	maxRestartDelay   = 16 * time.Second
	// A process that has lasted this long did not fail for the reason that the last one did.
	stablePeriod = 30 * time.Second
)

func (in *instance) noteCrash(exitError string, uptime time.Duration) {
	if uptime >= stablePeriod {
		in.crashes = 0
	}
	in.startAt = time.Now().Add(min(firstRestartDelay<<min(in.crashes, 8), maxRestartDelay))
	in.crashes++
	in.exitError = cmp.Or(exitError, "it shut down")
}

// start starts Redis behind the boot guard.
func (m *Manager) start(ctx context.Context) error {
	in := &m.instance
	if time.Now().Before(in.startAt) {
		return nil
	}
	// The files may have changed while Redis was stopped.
	in.ledger.Exited()
	options, _ := redisconf.FromSpec(&m.cluster.Load().Spec)
	file := redisconf.File{
		DataDir: m.DataDir, Socket: m.RunDir.RedisSocket(),
		Bind: []string{"*", "-::*"}, IP: m.Self.IP, Port: m.RedisPort,
		AppendOnly:              in.ledger.LoadsAOF(),
		ManagerPasswordHash:     credentials.Hash(m.password),
		ApplicationPasswordHash: m.credentials.Load().PasswordHash,
		Options:                 options.Boot,
	}
	if m.Bind != "" {
		file.Bind = []string{m.Bind}
	}
	if err := renameio.WriteFile(m.RunDir.RedisConfig(), []byte(file.String()), 0o640); err != nil {
		return fmt.Errorf("write redis.conf: %w", err)
	}
	if err := (baseline{Boot: options.Boot}).write(m.RunDir.Options()); err != nil {
		return err
	}
	slog.Info("Starting Redis as a replica of nothing")
	if err := m.supervisor.Start(ctx); err != nil {
		in.noteCrash(err.Error(), 0)
		return err
	}
	m.track()
	return nil
}

// stop ends Redis. If it can first bring the offset to a standstill, the marker comes out exact.
func (m *Manager) stop(ctx context.Context, why string) error {
	slog.Info("Stopping Redis", "reason", why)
	in := &m.instance
	state, _ := m.supervisor.State()
	final := !state.Suspended && m.settle(ctx) == nil
	if err := m.supervisor.Stop(ctx); err != nil {
		return fmt.Errorf("stop Redis: %w", err)
	}
	if state, _ = m.supervisor.State(); final && state.ExitError == "" {
		in.ledger.ExitedCleanly()
	} else {
		in.ledger.Exited()
	}
	m.forgetProcess()
	return nil
}

func (m *Manager) settle(ctx context.Context) error {
	p := m.instance.process
	if err := m.sample(ctx); err != nil {
		return err
	}
	hold := p.redis.Detach
	if p.info.Primary {
		hold = p.redis.PauseWrites
	}
	if err := hold(ctx); err != nil {
		return err
	}
	return m.sample(ctx)
}

func (m *Manager) forgetProcess() {
	if t := m.tenure.Load(); t != nil {
		m.resign(t.epoch)
	}
	if err := m.instance.process.redis.Close(); err != nil {
		slog.Debug("Cannot close the connection to Redis", "error", err)
	}
	m.instance.process = nil
}

// open lets clients in. A Redis that has neither synced nor been promoted has nothing true to tell them,
// and a refused connection is the one error that every client retries.
func (m *Manager) open(ctx context.Context) error {
	p := m.instance.process
	if p.info.Listening {
		return nil
	}
	if err := p.redis.Listen(ctx, m.RedisPort); err != nil {
		return fmt.Errorf("open port %d: %w", m.RedisPort, err)
	}
	if m.instance.wasPrimary {
		p.strays.until = time.Now().Add(strayPeriod)
	}
	m.instance.busyUntil = time.Time{}
	return m.sample(ctx)
}
