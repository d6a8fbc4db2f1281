package simulation

import (
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// tenure models lease.Holder, whose goroutines would make a run differ from the last of the same seed.
type tenure struct {
	*manager
	process   *redis
	grant     grant.Grant
	renewed   int64
	renewedAt time.Time
	heard     map[types.UID]time.Time
	answering map[types.UID]bool
	changes   int
}

func (m *manager) beginTenure(g grant.Grant) {
	if m.tenure != nil && m.tenure.grant.Epoch == g.Epoch {
		return
	}
	m.tenure = &tenure{manager: m, process: m.redis, grant: g, heard: map[types.UID]time.Time{}, answering: map[types.UID]bool{}}
	m.tenure.learn(*m.grant)
	m.tenure.beat()
}

func (m *manager) resign(epoch int64) {
	if m.voter.Promise(epoch); m.tenure != nil && m.tenure.grant.Epoch <= epoch {
		m.tenure = nil
	}
	m.wake(0)
}

func (t *tenure) learn(g grant.Grant) {
	if g.Epoch == t.grant.Epoch && (g.Terms.Revision > t.grant.Terms.Revision || g.Quorum.Revision > t.grant.Quorum.Revision) {
		t.grant = g
	}
}

func (t *tenure) current() bool { return t.running() && t.tenure == t }

func (t *tenure) note(uid types.UID, answering bool) {
	if was, known := t.answering[uid]; !known || was != answering {
		t.answering[uid] = answering
		t.changes++
	}
}

func (t *tenure) beat() {
	g, r, sent := t.grant, t.process, time.Now()
	leads := r.primary && !r.suspended
	beat := instanceapi.Heartbeat{Epoch: g.Epoch, IP: g.Holder.IP, Duration: g.Terms.Duration, Forks: g.Forks, Promoted: leads, Well: leads}
	votes := map[string]bool{}
	for _, member := range g.Terms.Members {
		if member.Name == t.name {
			continue
		}
		if t.heard[member.UID].IsZero() {
			t.heard[member.UID] = sent
		} else if sent.Sub(t.heard[member.UID]) >= 3*g.Terms.Duration {
			t.note(member.UID, false)
		}
		t.call(member, beat, func(accepted bool) {
			if time.Since(sent) > g.Terms.Duration/2 {
				return
			}
			if t.heard[member.UID] = time.Now(); !accepted {
				t.resign(g.Epoch)
				return
			}
			if t.note(member.UID, true); member.Voter {
				votes[member.Name] = true
			}
			if len(votes) >= g.Terms.AnswersToRenew() {
				t.extend(sent, g.Terms)
			}
		})
	}
	if sent.Sub(t.renewedAt) >= g.Terms.Duration*3/8 {
		t.renewThroughLease(sent)
	}
}

func (t *tenure) call(member grant.Member, beat instanceapi.Heartbeat, answer func(accepted bool)) {
	to := t.w.named(member.Name)
	t.w.send(t.host, to.host, func() {
		if to.manager == nil || to.pod.UID != member.UID {
			return
		}
		before, _ := to.manager.voter.Primary()
		accepted, err := to.manager.voter.Accept(beat)
		if err != nil {
			return
		}
		if before.Epoch != beat.Epoch || before.Promoted != beat.Promoted {
			to.wake()
		}
		t.w.send(to.host, t.host, func() {
			if t.current() {
				answer(accepted)
			}
		})
	})
}

func (t *tenure) renewThroughLease(sent time.Time) {
	api := &t.w.api
	t.w.ask(t.host, apiHost, func() {
		g := *api.grant
		ended := g.Epoch != t.grant.Epoch || g.Revoked
		if !ended {
			api.renewals++
			api.leaseVersion++
		}
		t.w.ask(apiHost, t.host, func() {
			switch {
			case !t.current():
			case ended:
				t.resign(t.grant.Epoch)
			default:
				t.learn(g)
				t.extend(sent, g.Terms)
			}
		})
	})
}

func (t *tenure) extend(sent time.Time, terms grant.Terms) {
	r, deadline := t.process, sent.Add(time.Duration(float64(terms.Duration)*t.drift))
	if terms.Revision < t.renewed || terms.Revision == t.renewed && !sent.After(t.renewedAt) ||
		t.grant.Epoch <= t.voter.Vote().Promised || !r.alive || !deadline.After(time.Now()) {
		return
	}
	first := r.armed == 0
	r.armed, r.deadline, r.suspended, t.renewed, t.renewedAt = t.grant.Epoch, deadline, false, terms.Revision, sent
	if first {
		t.promote(t.grant)
		t.wake(0)
	}
}
