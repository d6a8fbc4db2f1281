package instancemanager

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/gate"
	"github.com/redisoperator/redis-operator/instancemanager/options"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/rdbformat"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// process is one run of Redis.
type process struct {
	id        int64
	redis     *redisadmin.Client
	startedAt time.Time
	// gate is nil for a process that serves its own port. That does not change while it runs.
	gate *gate.Gate

	// info is the last sample, taken at answeredAt. Until the first, that is the start.
	info       redisadmin.Info
	answeredAt time.Time
	served     bool
	format     int

	hold          duty.Hold
	configuration configuration
	admission     admission
	strays        strays
	attendance    attendance
	source        sourceLink
	progress      sidecar.Progress
	// stop is nil until it is being stopped.
	stop *instanceapi.Stop
}

// track brings the manager's idea of the process in line with the supervisor's.
func (m *Manager) track() (supervisor.State, bool) {
	state, connected := m.Supervisor.State()
	in := &m.instance
	if in.process != nil && in.process.id != state.Process {
		slog.Warn("Redis has exited unexpectedly", "error", state.ExitError)
		in.crashes.NoteExit(in.process.id, state)
		in.ledger.Crashed()
		m.forgetProcess()
	}
	if in.process == nil && state.Process != 0 {
		m.adopt(state.Process)
	}
	if !state.Terminating {
		in.terminatingSince = time.Now()
	}
	if !connected && state.Epoch != 0 {
		// Redis does not outlive its supervisor.
		m.resign(state.Epoch)
	}
	in.wasPrimary = in.wasPrimary || state.Epoch != 0
	return state, connected
}

// start starts Redis behind the boot guard.
func (m *Manager) start(ctx context.Context) error {
	in := &m.instance
	if !in.crashes.MayStart() {
		return nil
	}
	// The files may have changed while Redis was stopped.
	in.ledger.Exited()
	if restored, err := m.Restored(ctx, in.ledger); !restored {
		return err
	}
	files, err := m.WriteTLS(m.Credentials.Load())
	if err = errors.Join(err, m.clearUnloadableFiles()); err != nil {
		return err
	}
	in.ledger.Starting()
	spec := &m.Cluster.Load().Spec
	wanted, _ := redisconf.FromSpec(spec)
	file := redisconf.File{
		DataDir: m.DataDir, Socket: m.RunDir.RedisSocket(),
		Bind: m.RedisBind(), IP: m.Self.IP, Port: m.replicationPort(spec.Gated()),
		AppendOnly:          in.ledger.LoadsAOF(),
		ManagerPasswordHash: credentials.Hash(m.Password),
		TLS:                 files,
		Options:             wanted.Boot,
	}
	if err := options.Prepare(m.RunDir, file, spec.Gated()); err != nil {
		return err
	}
	slog.Info("Starting Redis as a replica of nothing")
	if err := m.Supervisor.Start(ctx); err != nil {
		in.crashes.Note(err.Error(), 0)
		return err
	}
	m.track()
	return nil
}

// clearUnloadableFiles heals a replica whose files are damaged, or are from a newer image in a rollout that was
// then reverted. They would keep this Redis from ever starting, and the primary has the data.
func (m *Manager) clearUnloadableFiles() error {
	in := &m.instance
	primary, found := m.voter.Primary()
	newer := in.crashes.Count > 0 && rdbformat.Unreadable(primary.Format, in.ledger.Format())
	if !found || !newer && !in.crashes.Refusing() {
		return nil
	}
	return in.ledger.ClearUnloadable()
}

// adopt takes charge of a process, whether this manager has started it or an earlier one.
func (m *Manager) adopt(id int64) {
	now := time.Now()
	p := &process{id: id, redis: redisadmin.Connect(m.RunDir.RedisSocket(), m.Password), startedAt: now, answeredAt: now}
	p.hold.Holding = true
	// If the file cannot be read, configure reports that before any port is opened.
	if base, err := options.Read(m.RunDir); err == nil && base.Gated {
		p.gate = gate.New(p.redis, m.RunDir.RedisSocket(), m.Wake.Raise, m.gateWait.Observe)
	}
	m.instance.process, m.instance.busyUntil = p, now.Add(busyPeriod)
}

func (m *Manager) forgetProcess() {
	if t := m.tenure.Load(); t != nil {
		m.resign(t.epoch)
	}
	if g := m.instance.process.gate; g != nil {
		g.Close()
	}
	m.instance.process.hangUpOnSource()
	if err := m.instance.process.redis.Close(); err != nil {
		slog.Debug("Cannot close the connection to Redis", "error", err)
	}
	m.instance.process = nil
}

func (m *Manager) sample(ctx context.Context) error {
	p := m.instance.process
	info, err := p.redis.Info(ctx)
	if err != nil {
		if p.info.RunID == "" && time.Since(p.startedAt) < busyPeriod {
			return sidecar.ErrNoAnswerYet
		}
		return err
	}
	state, _ := m.Supervisor.State()
	p.info, p.answeredAt = info, time.Now()
	p.served = p.served || info.Primary
	if hold := &p.hold; hold.Holding && hold.Switchover != nil && !hold.Target {
		hold.Yielded = !info.Primary && !info.FailingOver
	}
	m.instance.crashes.Observe(info.Loading)
	if !info.Loading && p.format == 0 {
		if p.format, err = p.redis.Format(ctx); err != nil {
			slog.Debug("Cannot tell the format of Redis's files yet", "error", err)
		}
	}
	if t := m.tenure.Load(); t != nil && info.Primary {
		p.attendance.take(t.holder.Report().Grant, info, p.answeredAt)
	}
	m.instance.ledger.Observe(info, state.Epoch, p.answeredAt)
	return nil
}
