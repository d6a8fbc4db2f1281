package leased

import (
	"context"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// process is what this mode adds to one run of Redis.
type process struct {
	*core.Process
	// served says that it has been the primary, and format is its RDB version.
	served bool
	format int
	// importing says that it logs in to the outside source, as of that generation of the spec, and not to its peers.
	importing  bool
	generation int64

	// forwardingSuspended says that a switchover to this instance has ended its forwarding, which a rollback must take up again.
	forwardingSuspended bool

	hold      duty.Hold
	admission admission
	strays    strays
	lag       replicaLag
	source    sourceLink
	standby   standbyState
}

// Gated follows the spec.
func (m *Mode) Gated() bool { return m.Cluster.Load().Spec.Gated() }

// Voted is never so.
func (*Mode) Voted() bool { return false }

// PrepareStart adds nothing: by default, Redis starts as a replica of nothing.
func (m *Mode) PrepareStart(*conf.File) error { return nil }

// PrimaryFormat is that of core.Mode.
func (m *Mode) PrimaryFormat() (format int, serves bool) {
	primary, found := m.voter.Primary()
	return primary.Format, found
}

// Adopted is that of core.Mode.
func (m *Mode) Adopted(p *core.Process) {
	m.process, m.busyUntil = &process{Process: p}, time.Now().Add(busyPeriod)
	// An earlier manager may have left its writes paused.
	m.process.hold.Holding = true
}

// Exited is that of core.Mode.
func (m *Mode) Exited() {
	m.noteCrash()
	m.forwarding.toSuccessor = m.forwarding.toSuccessor || m.process.forwardingSuspended
	if session := m.session.Load(); session != nil {
		m.resign(session.epoch)
	}
	m.serveLocally(false)
	m.process.hangUpOnSource()
	m.process.endStandby()
	m.process = nil
}

// Tracked is that of core.Mode.
func (m *Mode) Tracked(state supervisor.State, connected bool) {
	if !connected && state.Epoch != 0 {
		// Redis does not outlive its supervisor.
		m.noteCrash()
		m.resign(state.Epoch)
	}
	m.wasPrimary = m.wasPrimary || state.Epoch != 0
}

// Observe is that of core.Mode.
func (m *Mode) Observe(ctx context.Context, info *admin.Info, now time.Time) error {
	p := m.process
	state, _ := m.Supervisor.State()
	p.served = p.served || info.Primary
	if hold := &p.hold; hold.Holding && hold.Switchover != nil && !hold.Target {
		hold.Yielded = !info.Primary && !info.FailingOver
	}
	if !info.Loading && p.format == 0 {
		var err error
		if p.format, err = p.Redis.Format(ctx); err != nil {
			slog.Debug("Cannot tell the format of Redis's files yet", "error", err)
		}
	}
	if session := m.session.Load(); session != nil && info.Primary {
		p.lag.observe(session.holder.Report().Grant, *info, now)
	}
	p.standby.noteRewind(*info, state.Epoch)
	m.Ledger.Observe(*info, state.Epoch, now)
	return nil
}
