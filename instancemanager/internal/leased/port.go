package leased

import (
	"context"
	"errors"
	"fmt"
	"time"

	"k8s.io/utils/ptr"

	"github.com/redisoperator/redis-operator/instancemanager/gate"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
)

// open lets clients in. A Redis that has neither synced nor been promoted has nothing true to tell them,
// and a refused connection is the one error that every client retries.
func (m *Mode) open(ctx context.Context) error {
	p := m.process
	m.stopForwarding()
	if m.forwarding = (forwardingDue{}); p.Listening() {
		return nil
	}
	if err := m.listen(ctx); err != nil {
		return fmt.Errorf("open port %d: %w", m.RedisPort, err)
	}
	if m.wasPrimary {
		p.strays.until = time.Now().Add(strayPeriod)
	}
	m.busyUntil = time.Time{}
	return m.Sample(ctx)
}

func (m *Mode) listen(ctx context.Context) error {
	p := m.process
	if p.Gate == nil {
		return p.Redis.Listen(ctx, m.RedisPort, m.Encrypted)
	}
	if err := p.Redis.SyncOverOneLink(ctx); err != nil {
		return err
	}
	clients, err := m.ListenOn(ctx, m.RedisPort)
	if err != nil {
		return err
	}
	if m.ReplicationPort(true) == m.RedisPort {
		p.Gate.ServeOnePort(clients)
		return nil
	}
	replicas, err := m.ListenOn(ctx, m.ReplicationPort(true))
	if err != nil {
		return errors.Join(err, clients.Close())
	}
	p.Gate.Serve(clients, replicas)
	return nil
}

// closePort leaves the connections that exist.
func (m *Mode) closePort(ctx context.Context) error {
	p := m.process
	if p.Gate != nil {
		p.Gate.StopListening()
		return nil
	}
	if err := p.Redis.Listen(ctx, 0, m.Encrypted); err != nil {
		return fmt.Errorf("close port %d: %w", m.RedisPort, err)
	}
	p.Info.Listening = false
	return nil
}

// lead keeps a primary's gate in step with its grant, and its port open.
func (m *Mode) lead(ctx context.Context) error {
	session := m.session.Load()
	if session == nil {
		return sidecar.ErrNoAnswerYet
	}
	if g := session.holder.Report().Grant; g.Standby != m.process.Info.Standby {
		return m.promote(ctx, g)
	}
	m.enforceQuorum()
	if err := m.open(ctx); err != nil || !m.process.Info.Standby {
		return err
	}
	return m.followAsStandby(ctx)
}

func (m *Mode) enforceQuorum() {
	p, session := m.process, m.session.Load()
	switch {
	case p.Gate == nil:
	case session == nil:
		// The grant has just ended, and the gate may be open.
		p.Gate.Close()
	default:
		quorum := session.holder.Report().Grant.Quorum
		// Those that have left go first, so that the barrier which confirms the quorum cannot count them.
		p.Gate.Admit(m.Credentials.Load().ReplicationPassword(), quorum.IPs())
		most := int(ptr.Deref(m.Cluster.Load().Spec.MaxSyncReplicas, 0))
		p.Gate.TrustWhile(func() bool { return m.session.Load() == session && session.holder.Holds() })
		if p.Info.Standby {
			// No client writes to it. The grant keeps its quorum, for the writes from before a demotion.
			quorum.Min = 0
		}
		p.Gate.Enforce(gate.Rule{Revision: quorum.Revision, Min: quorum.Min, Max: most}, p.Info.Prompt)
	}
}
