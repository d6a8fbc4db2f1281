package instancemanager

import (
	"context"
	"time"

	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/rdbformat"
)

// report is the main loop's part of the status.
type report struct {
	instanceapi.Redis
	data       instanceapi.Data
	config     instanceapi.Config
	memory     instanceapi.Memory
	handover   instanceapi.Handover
	gate       *instanceapi.Gate
	access     instanceapi.Access
	source     *instanceapi.Source
	process    int64
	listening  bool
	answeredAt time.Time
}

// publish reports what the holder of the turn knows.
func (m *Manager) publish() {
	in := &m.instance
	r := report{Redis: instanceapi.Redis{State: instanceapi.StateStopped}}
	state, _ := m.Supervisor.State()
	view := m.view(state)
	r.data, r.memory.Limit = in.ledger.Describe(), state.MemoryLimit
	if p := in.process; p != nil {
		r.Redis, r.config, r.memory.Dataset = m.describe(p), p.configuration.Config, p.info.LoadedDataset()
		r.Lagging = view.Lagging()
		r.process, r.listening, r.answeredAt = p.id, p.listening(), p.answeredAt
		r.Port, r.Format, r.handover = m.replicationPort(p.gate != nil), p.format, p.hold.Handover
		if r.access = p.configuration.access; m.importing() {
			r.source = new(p.source.Source)
		}
		if p.gate != nil {
			r.gate = new(p.gate.State())
		}
	}
	switch err := in.ledger.DiskError(); {
	case err != nil:
		r.Failure, r.FailureDetail = instanceapi.FailureDisk, err.Error()
	case in.crashes.Looping():
		r.Failure, r.FailureDetail = in.crashes.Failure(in.ledger.Format())
	case view.TooOld():
		r.Failure = instanceapi.FailureTooOld
		r.FailureDetail = rdbformat.ExplainRefusal(view.Format, view.Primary.Format)
	}
	m.reported.Store(&r)
	m.status()
}

func (m *Manager) describe(p *process) instanceapi.Redis {
	redis := p.info.Describe()
	redis.Progress = p.progress.Describe(p.info.Work, time.Now())
	if redis.Role == instanceapi.RoleMaster {
		redis.Due = p.attendance.due
	}
	switch {
	case p.stop != nil:
		redis.State, redis.Stop, redis.Due = instanceapi.StateStopping, *p.stop, p.info.Offset
	case m.instance.ledger.AwaitsAOF() && p.info.Source == "":
		redis.State = instanceapi.StateLoading
	}
	if redis.Behind = p.attendance.behind(p.answeredAt); p.info.Source != "" {
		redis.Following = p.info.SourceEpoch
	}
	return redis
}

// report is the main loop's last report, corrected by what has happened since.
func (m *Manager) report() report {
	r := *m.reported.Load()
	state, connected := m.Supervisor.State()
	switch {
	case state.Process != r.process || !connected && (state.Process != 0 || state.Revision == 0):
		r.Redis = r.Unknown()
	case state.Suspended:
		r.State = instanceapi.StateSuspended
	case r.process != 0:
		m.NoteSilence(&r.Redis, r.answeredAt)
	}
	return r
}

// status ends the long polls if it has changed.
func (m *Manager) status() instanceapi.Status { return m.Post(m.assembleStatus) }

func (m *Manager) assembleStatus() instanceapi.Status {
	// The order of these reads makes Released true: a promise stops new deadlines, a tenure ends only when
	// none is on its way, and only then does the supervisor's state show whether Redis was armed.
	vote := m.voter.Vote()
	t := m.tenure.Load()
	state, _ := m.Supervisor.State()
	r := m.report()

	s := instanceapi.Status{Redis: r.Redis, Data: r.data, Config: r.config, Memory: r.memory, Vote: vote}
	s.Gate, s.Handover, s.Access, s.Source = r.gate, r.handover, r.access, r.source
	s.Fenced, _ = m.Fence()
	if state.Revision != 0 {
		s.Released = vote.Promised
	}
	if state.Epoch != 0 {
		s.Released = min(s.Released, state.Epoch-1)
	}
	if t != nil {
		s.Released = min(s.Released, t.epoch-1)
		s.Lease = new(t.holder.Report())
	}
	// A replica that loses its primary stays ready, so that moving -leader is the only change of endpoints that a
	// failover waits for.
	s.Ready = !s.Fenced && r.listening && s.State == instanceapi.StateRunning && s.Failure != instanceapi.FailureUnresponsive
	return s
}

// watchStatus passes on what the voter, the holder and the supervisor learn, even while the main loop is busy.
func (m *Manager) watchStatus(ctx context.Context) {
	for {
		wake := m.Wake.Next()
		if t := m.tenure.Load(); t != nil && t.epoch <= m.voter.Vote().Promised {
			m.resign(t.epoch)
		}
		m.status()
		if !notify.Wait(ctx, wake, 5*time.Second) {
			return
		}
	}
}
