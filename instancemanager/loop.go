package instancemanager

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
)

const (
	restInterval = time.Second
	// busyInterval applies for a while after Redis starts or is re-pointed, when someone is waiting for it.
	busyInterval = 25 * time.Millisecond
	busyPeriod   = 3 * time.Second
)

// instance is what the manager remembers of its Redis. Only the holder of the turn touches it.
type instance struct {
	ledger *volume.Ledger
	// process is nil while Redis is stopped.
	process *process

	crashes   int
	exitError string
	startAt   time.Time
	busyUntil time.Time
	// wasPrimary says that clients of -leader may have been sent to this pod.
	wasPrimary bool
}

// process is one run of Redis.
type process struct {
	id      int64
	redis   *redisadmin.Client
	startAt time.Time

	// info is the last sample, taken at answeredAt. Until the first, that is the start.
	info       redisadmin.Info
	answeredAt time.Time
	served     bool

	configuration configuration
	strays        strays
	attendance    attendance
}

func (m *Manager) loop(ctx context.Context) {
	var reported string
	for {
		wake, interval := m.wake.Next(), restInterval
		err := m.inTurn(ctx, func() error {
			err := m.converge(ctx)
			if time.Now().Before(m.instance.busyUntil) {
				interval = busyInterval
			}
			return err
		})
		if err != nil && ctx.Err() == nil && err.Error() != reported && !errors.Is(err, errNoAnswerYet) {
			reported = err.Error()
			slog.Warn("Cannot manage Redis", "error", err)
		}
		if !notify.Wait(ctx, wake, interval) {
			return
		}
	}
}

// inTurn acts on Redis while nobody else does, and then reports the result.
func (m *Manager) inTurn(ctx context.Context, act func() error) error {
	select {
	case m.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-m.turn }()
	if !m.informed() {
		return errNoAnswerYet
	}
	if m.instance.ledger == nil {
		cluster := m.cluster.Load()
		m.instance.ledger = volume.Open(m.DataDir, cluster.UID, cluster.CreationTimestamp.Time)
	}
	defer m.publish()
	return act()
}

var errNoAnswerYet = errors.New("the instance is still starting")

// converge takes Redis one step towards what the fence, the grant and the spec ask of it.
func (m *Manager) converge(ctx context.Context) error {
	state, connected := m.track()
	fenced, fenceKnown := m.fence()
	switch {
	case !connected:
		return nil
	case state.Process == 0 && (fenced || !fenceKnown || state.Terminating):
		return nil
	case state.Process == 0:
		return m.start(ctx)
	case fenced:
		return m.stop(ctx, "this instance is fenced")
	case state.Terminating:
		return m.stop(ctx, "the container is terminating")
	case state.Epoch != 0 && state.Epoch <= m.voter.Vote().Promised:
		return m.stop(ctx, "its grant has ended")
	}
	m.resumeTenure(ctx, state)
	if state.Suspended {
		return nil
	}
	if err := m.sample(ctx); err != nil {
		return err
	}
	p := m.instance.process
	// Only a restart is sure to drop every client, and to put Redis back behind the boot guard.
	if p.info.Primary && state.Epoch == 0 || !p.info.Primary && p.served {
		return m.stop(ctx, "its role was changed by hand")
	}
	if err := m.configure(ctx); err != nil || p.info.Loading {
		return err
	}
	switch g := m.grant.Load(); {
	case p.info.Primary:
		return m.open(ctx)
	case g.Sole() && !g.Revoked && g.Holder.Name == m.Self.Name:
		return m.promoteSole(ctx)
	case state.Epoch == 0:
		return m.replicate(ctx)
	default:
		// It is armed, and the operator will repeat the promotion.
		return nil
	}
}

// track brings the manager's idea of the process in line with the supervisor's.
func (m *Manager) track() (supervisor.State, bool) {
	state, connected := m.supervisor.State()
	in := &m.instance
	if in.process != nil && in.process.id != state.Process {
		slog.Warn("Redis has exited unexpectedly", "error", state.ExitError)
		in.noteCrash(state.ExitError, time.Since(in.process.startAt))
		in.ledger.Exited()
		m.forgetProcess()
	}
	if in.process == nil && state.Process != 0 {
		now := time.Now()
		in.process = &process{id: state.Process, redis: redisadmin.Connect(m.RunDir.RedisSocket(), m.password), startAt: now, answeredAt: now}
		in.busyUntil = now.Add(busyPeriod)
	}
	if !connected && state.Epoch != 0 {
		// Redis does not outlive its supervisor.
		m.resign(state.Epoch)
	}
	in.wasPrimary = in.wasPrimary || state.Epoch != 0
	return state, connected
}

func (m *Manager) sample(ctx context.Context) error {
	p := m.instance.process
	info, err := p.redis.Info(ctx)
	if err != nil {
		if p.info.RunID == "" && time.Since(p.startAt) < busyPeriod {
			return errNoAnswerYet
		}
		return err
	}
	state, _ := m.supervisor.State()
	p.info, p.answeredAt = info, time.Now()
	p.served = p.served || info.Primary
	if !info.Loading {
		m.instance.exitError = ""
	}
	if t := m.tenure.Load(); t != nil && info.Primary {
		p.attendance = p.attendance.take(t.holder.Report().Grant, info.Replicas, p.answeredAt)
	}
	m.instance.ledger.Observe(info, state.Epoch, p.answeredAt)
	return nil
}
