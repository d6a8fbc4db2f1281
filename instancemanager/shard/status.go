package shard

import (
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/rdbformat"
)

const (
	// timeoutsBetweenElections is Redis's: a replica starts no election sooner after its last. Asked to, Redis 7
	// counts the last one's votes again, and takes writes under an epoch that has been outranked.
	timeoutsBetweenElections = 4
	// pingPeriod is Redis's default, which counts towards the age that a candidate's data may have.
	pingPeriod = 10 * time.Second
)

func (m *member) Describe(s *instanceapi.Status) {
	if m.viewError != nil {
		s.Failure, s.FailureDetail = instanceapi.FailureDisk, m.viewError.Error()
	}
	if m.view.Self == "" {
		return
	}
	s.Member = &instanceapi.Member{
		View: m.view, History: m.Ledger.History(), CopiesLibraries: true, TakesImports: true,
		Leased: m.leased, KnowsLeases: m.Grant.Load() != noLease, Transfer: m.transfer(), Banned: m.bans.inForce(),
	}
	p, node := m.process, s.Member
	if p == nil {
		return
	}
	node.Open, node.Healthy, node.HasKeys, node.Migration = p.Listening(), p.healthy, p.Info.Keys > 0, p.migration
	if !m.leased {
		m.describeVoter(p, s)
	}
}

func (m *member) describeVoter(p *process, s *instanceapi.Status) {
	info, node, settings := p.Info, s.Member, m.sharding()
	primaryIsSilent := m.view.Nodes[m.view.Own().Follows].Suspected
	// A link to a machine that has lost its power stays up for a minute.
	s.LinkUp, s.Lagging = info.LinkUp && !primaryIsSilent, info.LinkUp && info.NoElection && !p.barred

	// A disruption budget must not count on a replica whose primary goes on without it.
	patience := timeoutsToElect * settings.NodeTimeout
	lasting := info.Syncing || info.LinkDown > patience || p.upstream.withheld() && time.Since(p.servedAt) > patience
	detached := !info.Primary && !info.LinkUp && lasting && !primaryIsSilent
	s.Ready = info.Listening && !detached

	maxAge := pingPeriod + time.Duration(settings.ValidityFactor+1)*settings.NodeTimeout
	recent := settings.ValidityFactor == 0 || info.LinkDown >= 0 && info.LinkDown <= maxAge
	node.Electable = info.Listening && !info.Primary && !info.NoElection && recent
	node.Resting = p.resting(settings.NodeTimeout)
	if node.Yielding, node.VoteClosed = p.yielding, p.voteClosed; info.Server.MovesSlotsAtomically() {
		node.AtomicMoves = info.Server.Family
	}
	if u := p.upstream; s.Failure == "" && u.unreadable() {
		s.Failure, s.FailureDetail = instanceapi.FailureTooOld, rdbformat.ExplainRefusal(u.ownFormat, u.format)
	}
}

func (p *process) resting(nodeTimeout time.Duration) bool {
	return time.Since(p.stoodAt) < timeoutsBetweenElections*nodeTimeout
}

// Complete adds nothing: all that the vote reports changes within a turn.
func (m *member) Complete(lastReport func() instanceapi.Status) instanceapi.Status {
	return lastReport()
}
