package shard

import (
	"time"

	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/rdbformat"
)

const (
	// timeoutsBetweenElections is Redis's: a replica starts no election sooner after its last. Asked to, Redis 7
	// counts the last one's votes again, and takes writes under an epoch that has been outranked.
	timeoutsBetweenElections = 4
	// pingPeriod is Redis's default, which counts towards the age that a candidate's data may have.
	pingPeriod = 10 * time.Second
)

// report is the status as of the last turn.
type report struct {
	instanceapi.Status
	process    int64
	answeredAt time.Time
	// detached says that it is a replica whose primary goes on without it. A budget must not count on that.
	detached bool
}

func (m *manager) publish() {
	var r report
	r.State, r.Member = instanceapi.StateStopped, &instanceapi.Member{View: m.view, History: m.ledger.History(), CopiesLibraries: true}
	state, _ := m.Supervisor.State()
	r.Data, r.Memory.Limit = m.ledger.Describe(), state.MemoryLimit
	if p := m.process; p != nil {
		r.process, r.answeredAt, r.Config, r.Access = p.id, p.answeredAt, p.options.Config, p.access
		m.describe(p, &r.Status)
		lasting := p.info.Syncing || p.info.LinkDown > timeoutsToElect*m.sharding().NodeTimeout
		r.detached = !p.info.Primary && !p.info.LinkUp && lasting && !m.view.Nodes[m.view.Own().Follows].Suspected
	}
	switch err := m.ledger.DiskError(); {
	case m.viewError != nil:
		r.Failure, r.FailureDetail = instanceapi.FailureDisk, m.viewError.Error()
	case err != nil:
		r.Failure, r.FailureDetail = instanceapi.FailureDisk, err.Error()
	case m.crashes.Looping():
		r.Failure, r.FailureDetail = m.crashes.Failure(m.ledger.Format())
	case m.process != nil && m.process.formats.withheld:
		r.Failure, r.FailureDetail = instanceapi.FailureTooOld, rdbformat.ExplainRefusal(m.process.formats.own, m.process.formats.primary)
	}
	if m.view.Self == "" {
		r.Member = nil
	}
	m.reported.Store(&r)
	m.status()
}

func (m *manager) describe(p *process, s *instanceapi.Status) {
	info, member, settings := p.info, s.Member, m.sharding()
	s.Redis, s.Memory.Dataset = info.Describe(), info.LoadedDataset()
	s.Progress, s.Lagging = p.progress.Describe(info.Work, time.Now()), info.LinkUp && info.NoElection
	switch {
	case p.stop != nil:
		s.State, s.Stop = instanceapi.StateStopping, *p.stop
	case m.ledger.AwaitsAOF() && info.Primary:
		s.State = instanceapi.StateLoading
	}
	// A link to a machine that has lost its power stays up for a minute.
	s.LinkUp = info.LinkUp && !m.view.Nodes[m.view.Own().Follows].Suspected
	member.Open, member.Healthy, member.HasKeys = info.Listening, p.healthy, info.Keys > 0
	maxAge := pingPeriod + time.Duration(settings.ValidityFactor+1)*settings.NodeTimeout
	member.Electable = info.Listening && !info.Primary && !info.NoElection && (settings.ValidityFactor == 0 || info.LinkDown >= 0 && info.LinkDown <= maxAge)
	member.Resting = p.resting(settings.NodeTimeout)
	member.Migration, member.Yielding = p.migration, p.yielding
}

func (p *process) resting(nodeTimeout time.Duration) bool {
	return time.Since(p.stoodAt) < timeoutsBetweenElections*nodeTimeout
}

// status is the last report, corrected by what has happened since. It ends the long polls if it has changed.
func (m *manager) status() instanceapi.Status {
	return m.Post(func() instanceapi.Status {
		r := *m.reported.Load()
		if state, connected := m.Supervisor.State(); state.Process != r.process || !connected {
			r.Redis = r.Unknown()
		} else if r.process != 0 {
			m.NoteSilence(&r.Redis, r.answeredAt)
		}
		r.Fenced, _ = m.Fence()
		r.Ready = !r.Fenced && !r.detached && r.State == instanceapi.StateRunning && r.Member != nil && r.Member.Open && r.Failure != instanceapi.FailureUnresponsive
		return r.Status
	})
}
