package leased

import (
	"context"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/rdbformat"
)

// Describe is that of core.Mode.
func (m *Mode) Describe(s *instanceapi.Status) {
	p := m.process
	if p == nil {
		return
	}
	state, _ := m.Supervisor.State()
	view := m.view(state)
	// A replica that loses its primary stays ready, so that moving -leader is the only change of endpoints that a
	// failover waits for.
	forwarder := m.activeForwarder()
	s.Ready = p.Listening() || forwarder != nil && forwarder.ServesLocally()
	s.Format, s.Handover, s.Lagging, s.Behind = p.format, p.hold.Handover, view.Lagging(), p.lag.behind(p.AnsweredAt)
	if s.GrantEpoch = m.Grant.Load().Epoch; p.Info.Source != "" {
		s.Following = p.Info.SourceEpoch
	}
	if p.Stopping() {
		s.Due = p.Info.Offset
	} else if p.Info.Primary {
		s.Due = p.lag.due
	}
	if m.importing() {
		s.Source = new(p.source.Source)
	}
	if p.Info.Standby {
		s.Standby = p.standby.describe(p.Info, state.Epoch)
	}
	if s.Failure == "" && view.TooOld() {
		s.Failure, s.FailureDetail = instanceapi.FailureTooOld, rdbformat.ExplainRefusal(view.Format, view.Primary.Format)
	}
}

// Complete adds the vote and the lease.
func (m *Mode) Complete(lastReport func() instanceapi.Status) instanceapi.Status {
	// The order of these reads makes Released true: a promise stops new deadlines, a session ends only when
	// none is on its way, and only then does the supervisor's state show whether Redis was armed.
	vote := m.voter.Vote()
	session := m.session.Load()
	state, _ := m.Supervisor.State()

	s := lastReport()
	s.Forwarding = m.activeForwarder() != nil
	if s.Vote = vote; state.Revision != 0 {
		s.Released = vote.Promised
	}
	if state.Epoch != 0 {
		s.Released = min(s.Released, state.Epoch-1)
	}
	if session != nil {
		s.Released = min(s.Released, session.epoch-1)
		s.Lease = new(session.holder.Report())
	}
	return s
}

// WatchStatus passes on what the voter, the holder and the supervisor learn, even while the main loop is busy.
func (m *Mode) WatchStatus(ctx context.Context) {
	for {
		wake := m.Wake.Next()
		if session := m.session.Load(); session != nil && session.epoch <= m.voter.Vote().Promised {
			m.resign(session.epoch)
		}
		m.Status()
		if !notify.Wait(ctx, wake, 5*time.Second) {
			return
		}
	}
}
