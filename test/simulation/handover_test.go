package simulation

import (
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

func (m *manager) actInSwitchover(action duty.Action) {
	r := m.redis
	switch action {
	case duty.HoldWrites:
		m.hold = duty.Hold{Since: time.Now(), Handover: instanceapi.Handover{Switchover: m.grant.Switchover, Holding: true, Offset: int64(len(r.log))}}
		r.paused, r.gateHolds = true, r.gated
	case duty.HandOver:
		m.prepareTarget(duty.HandOver, m.hold.Offset, m.failOver)
	case duty.StepDown:
		m.prepareTarget(duty.StepDown, 0, func() {
			r.held, r.quorum = nil, grant.Quorum{}
			r.replicaOf("", r.follows)
		})
	case duty.GiveUp:
		m.giveUp()
	case duty.Reclaim:
		r.becomePrimary()
		m.sample()
	case duty.Disarm:
		m.resign(r.armed)
		r.armed, m.served = 0, false
		r.setUser(0)
	case duty.DropClients:
		m.hold.Pause, r.paused = time.Since(m.hold.Since), !r.gated
	case duty.Resume:
		m.resume()
	}
}

// prepareTarget calls then if the target agrees. The real manager does nothing else in the meantime.
func (m *manager) prepareTarget(action duty.Action, offset int64, then func()) {
	r, switchover, sent := m.redis, m.hold.Switchover, time.Now()
	to := m.w.named(switchover.Target.Name)
	m.w.send(m.host, to.host, func() {
		if to.manager == nil || to.pod.UID != switchover.Target.UID || !to.manager.prepare(switchover, offset) {
			return
		}
		m.w.ask(to.host, m.host, func() {
			if !m.running() || m.redis != r || !r.runs() || !m.hold.Switchover.Is(switchover) || time.Since(sent) > 250*time.Millisecond {
				return
			}
			if still, _ := duty.OfRole(m.view()); still == action {
				then()
				m.sample()
			}
		})
	})
}

func (m *manager) prepare(switchover *grant.Switchover, offset int64) bool {
	r, g := m.redis, m.grant
	if g == nil || !g.Switching() || !g.Switchover.Is(switchover) || m.voter.Vote().Promised >= switchover.Epoch ||
		r == nil || r.armed != 0 || r.runID != switchover.RunID || r.follows != switchover.Epoch || int64(len(r.log)) < offset ||
		m.hold.Switchover.Is(switchover) && !m.hold.Holding {
		return false
	}
	if !m.hold.Switchover.Is(switchover) {
		m.hold = duty.Hold{Target: true, Since: time.Now(), Handover: instanceapi.Handover{Switchover: switchover, Holding: true}}
	}
	r.paused = true
	r.admit([]string{g.Holder.IP})
	r.setUser(switchover.Epoch)
	m.wake(0)
	return true
}

func (m *manager) failOver() {
	r, target, replicas := m.redis, m.hold.Switchover.Target, 1
	for _, l := range r.downlinks {
		if l.to.name != target.Name && l.acked >= len(r.log) {
			replicas++
		}
	}
	if replicas >= r.quorum.Min {
		r.release(len(r.log))
		r.quorum = grant.Quorum{}
		r.primary, r.source, r.follows, r.failingOver = false, target.IP, m.hold.Switchover.Epoch, true
		r.connect()
	}
}

func (m *manager) giveUp() {
	if m.redis.failingOver {
		m.redis.becomePrimary()
		return
	}
	switchover, api := m.hold.Switchover, &m.w.api
	m.w.ask(m.host, apiHost, func() {
		if g := api.grant; g.Switching() && g.Switchover.Is(switchover) {
			m.w.swap(api.leaseVersion, g.Withdraw(switchover.TimedOut()))
		}
	})
}

func (m *manager) resume() {
	r := m.redis
	if r.primary {
		m.enforceQuorum()
	} else {
		r.setUser(0)
		r.admit(nil)
	}
	r.paused, r.gateHolds, m.hold.Holding, m.hold.Yielded = false, false, false, false
}
