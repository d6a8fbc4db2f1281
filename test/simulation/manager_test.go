package simulation

import (
	"maps"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// manager carries out duty's decisions on the model of Redis.
type manager struct {
	*instance
	boot  int
	voter *lease.Voter
	// These are what it has read from the API server, and versions says when.
	grant    *grant.Grant
	cluster  *redisv1.RedisCluster
	versions int

	tenure   *tenure
	hold     duty.Hold
	served   bool
	startAt  time.Time
	awake    bool
	sequence uint64
	reported shape
}

func newManager(in *instance) *manager {
	m := &manager{instance: in, boot: in.w.id(), voter: lease.NewVoter(func() {})}
	m.hold.Holding = in.redis != nil
	return m
}

func (m *manager) running() bool { return m.manager == m && m.w.down[m.host] == 0 }

func (m *manager) tick() {
	m.watch()
	if m.tenure != nil {
		m.tenure.beat()
	}
	m.converge()
}

func (m *manager) watch() {
	api := &m.w.api
	if versions := api.leaseVersion + api.clusterVersion; versions != m.versions && api.grant != nil {
		g, cluster := api.grant, api.cluster
		m.w.ask(apiHost, m.host, func() {
			if versions <= m.versions || !m.running() {
				return
			}
			m.grant, m.cluster, m.versions = g, cluster, versions
			if m.voter.Learn(*g); m.tenure != nil {
				m.tenure.learn(*g)
			}
			m.wake(0)
		})
	}
}

func (m *manager) fenced() bool {
	if m.cluster == nil {
		return false
	}
	var held int64
	if m.redis != nil {
		held = m.redis.armed
	}
	fenced, _ := sidecar.Fenced(m.cluster, m.name, held)
	return fenced
}

func (m *manager) wake(delay time.Duration) {
	if !m.awake {
		m.awake = true
		m.w.after(delay, func() {
			if m.awake = false; m.running() {
				m.converge()
			}
		})
	}
}

func (m *manager) view() duty.View {
	v := duty.View{
		Now: time.Now(), Self: grant.Member{Name: m.name, UID: m.pod.UID}, Grant: *m.grant, Promised: m.voter.Vote().Promised,
		Fenced: m.fenced(), FenceKnown: true, Served: m.served, TerminatingSince: m.terminatingSince,
		Supervisor: supervisor.State{Terminating: !m.terminatingSince.IsZero()},
	}
	if primary, found := m.voter.Primary(); found {
		v.Primary = &primary
	}
	if v.Routed = m.cluster.Status.CurrentPrimary == m.grant.Holder.Name && m.grant.Holder.Name != m.name; v.Routed && m.hold.MovedAt.IsZero() {
		m.hold.MovedAt = v.Now
	}
	if r := m.redis; r != nil {
		v.Supervisor.Process, v.Supervisor.Epoch, v.Supervisor.Suspended = r.process, r.armed, r.suspended
		v.Redis = r.info()
	}
	v.Hold = m.hold
	return v
}

func (m *manager) converge() {
	defer m.report()
	if m.grant == nil {
		return
	}
	v := m.view()
	if m.tenure != nil && m.tenure.grant.Epoch <= v.Promised {
		m.tenure = nil
	}
	action, why := duty.OfProcess(v)
	if action == duty.Look && m.tenure == nil && m.redis.armed == m.grant.Epoch && m.grant.Holder.UID == m.pod.UID {
		m.beginTenure(*m.grant)
	}
	if action == duty.Look && !m.redis.suspended {
		m.sample()
		v.Served, v.Hold = m.served, m.hold
		action, why = duty.OfRole(v)
	}
	if why != "" {
		m.w.logf("%s stops: %s", m.name, why)
	}
	m.act(action, v)
	if m.redis != nil && m.hold.Holding {
		m.wake(20 * time.Millisecond)
	}
}

func (m *manager) sample() {
	r, hold := m.redis, &m.hold
	if m.served = m.served || r.primary; hold.Holding && hold.Switchover != nil && !hold.Target {
		hold.Yielded = !r.primary && !r.failingOver
	}
}

func (m *manager) act(action duty.Action, v duty.View) {
	r := m.redis
	switch action {
	case duty.Start:
		if !time.Now().Before(m.startAt) {
			m.start()
			m.hold.Holding = true
		}
	case duty.Stop:
		m.stop()
	case duty.Lead:
		if m.tenure != nil {
			m.enforceQuorum()
			r.listening = true
		}
	case duty.Promote:
		m.promote(*m.grant)
	case duty.Follow:
		position := m.position()
		r.setAside = r.setAside || position.Epoch != v.Primary.Epoch && !position.KeptBy(v.Primary.Forks)
		r.replicaOf(v.Primary.IP, v.Primary.Epoch)
	case duty.Serve:
		r.listening = true
	default:
		m.actInSwitchover(action)
	}
}

// stop lets the replicas catch up first, as Redis does on SIGTERM.
func (m *manager) stop() {
	r := m.redis
	if r.suspended && !r.gated {
		m.exit(crashed)
		return
	}
	for _, l := range r.downlinks {
		if !r.suspended && m.w.reaches(m.host, l.to.host) && m.w.slow[l.to.host] == 0 {
			l.receive(r.log, 0)
		}
	}
	m.exit(clean)
}

func (m *manager) forgetProcess() {
	if m.tenure != nil {
		m.resign(m.tenure.grant.Epoch)
	}
	m.hold, m.served, m.startAt = duty.Hold{}, false, time.Now().Add(time.Duration(m.w.random.IntN(600))*time.Millisecond)
	m.wake(0)
}

func (m *manager) enforceQuorum() {
	switch r := m.redis; {
	case !r.gated:
	case m.tenure == nil:
		r.gateClosed = true
	default:
		r.quorum = m.tenure.grant.Quorum
		r.admit(r.quorum.IPs())
	}
}

func (m *manager) promote(g grant.Grant) {
	r := m.redis
	if m.grant == nil || r == nil || g.Holder.UID != m.pod.UID || g.RunID != r.runID || g.Epoch <= m.voter.Vote().Promised || m.fenced() ||
		r.suspended || !m.terminatingSince.IsZero() || r.armed != 0 && r.armed != g.Epoch || m.grant.Switching() && m.grant.Epoch == g.Epoch {
		return
	}
	r.setUser(g.Epoch)
	if m.beginTenure(g); r.armed == 0 || r.primary && r.listening && !m.hold.Holding {
		return
	}
	m.w.logf("%s is promoted in epoch %d, with %d writes", m.name, g.Epoch, len(r.log))
	m.w.checkPromotion(r, g)
	m.hold = duty.Hold{}
	r.becomePrimary()
	r.epoch, r.live, r.uncertain, r.listening, m.served = g.Epoch, true, false, true, true
	m.resume()
	m.tenure.beat()
}

func (m *manager) detach(epoch int64) {
	if m.voter.Promise(epoch); m.grant != nil && m.redis != nil && m.redis.armed == 0 && m.redis.source != "" && m.redis.follows <= epoch {
		m.redis.replicaOf("", m.redis.follows)
	}
}

func (m *manager) status() *instanceapi.Status {
	m.sequence++
	s := &instanceapi.Status{PodUID: m.pod.UID, Revision: uint64(m.boot), Sequence: m.sequence, Fenced: m.fenced(), Vote: m.voter.Vote(), Handover: m.hold.Handover}
	s.Vote.Silence = time.Duration(float64(s.Vote.Silence) / m.drift)
	s.Data = instanceapi.Data{Position: m.position(), Certainty: m.certainty(), Durable: m.disk.durable}
	s.State, s.Released = instanceapi.StateStopped, s.Vote.Promised
	if r := m.redis; r != nil {
		info := r.info()
		s.Redis = instanceapi.Redis{
			State: instanceapi.StateRunning, RunID: r.runID, Role: instanceapi.RoleSlave,
			Offset: info.Offset, LinkUp: info.LinkUp, NeverLinked: info.NeverLinked, Replicas: info.Replicas,
		}
		s.Ready, s.Data.Durable = r.listening && !r.suspended && !m.fenced(), m.disk.durable && !r.live
		if r.primary {
			s.Role = instanceapi.RoleMaster
		}
		if r.source != "" {
			s.Following = r.follows
		}
		if r.suspended {
			s.State = instanceapi.StateSuspended
		}
		if r.armed != 0 {
			s.Released = min(s.Released, r.armed-1)
		}
		if r.gated {
			s.Gate = &instanceapi.Gate{Confirmed: r.confirmed}
		}
	}
	if m.grant == nil {
		s.Redis = instanceapi.Redis{State: instanceapi.StateUnknown}
	}
	if t := m.tenure; t != nil {
		s.Released = min(s.Released, t.grant.Epoch-1)
		s.Lease = &instanceapi.Lease{Grant: t.grant, Renewed: t.renewed, Answering: maps.Clone(t.answering)}
	}
	return s
}

// shape is what ends a long poll when it changes. Offsets are not in it.
type shape struct {
	state                                   instanceapi.State
	runID, role                             string
	following, released, renewed, confirmed int64
	linkUp, ready, fenced, leads            bool
	replicas, answering                     int
	vote                                    instanceapi.Vote
	handover                                instanceapi.Handover
}

func (m *manager) report() {
	s := m.status()
	now := shape{
		state: s.State, runID: s.RunID, role: s.Role, following: s.Following, released: s.Released, linkUp: s.LinkUp,
		ready: s.Ready, fenced: s.Fenced, leads: s.Lease != nil, replicas: len(s.Replicas), vote: s.Vote, handover: s.Handover,
	}
	if now.vote.Silence = 0; s.Gate != nil {
		now.confirmed = s.Gate.Confirmed
	}
	if t := m.tenure; t != nil {
		now.renewed, now.answering = t.renewed, t.changes
	}
	if now != m.reported && m.w.reaches(m.host, operatorHost) && m.w.reaches(operatorHost, m.host) {
		m.reported = now
		m.w.operator.hear(m.instance, s)
	}
}
