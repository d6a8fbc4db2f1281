package instancemanager

import (
	"context"
	"errors"
	"fmt"
	"time"

	"k8s.io/utils/ptr"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/gate"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
)

func (p *process) listening() bool { return p.info.Listening || p.gate != nil && p.gate.Serving() }

// replicationPort is where replicas connect to a Redis.
func (m *Manager) replicationPort(gated bool) int {
	if gated {
		return redisv1.ReplicationPort(m.RedisPort)
	}
	return m.RedisPort
}

// open lets clients in. A Redis that has neither synced nor been promoted has nothing true to tell them,
// and a refused connection is the one error that every client retries.
func (m *Manager) open(ctx context.Context) error {
	p := m.instance.process
	if p.listening() {
		return nil
	}
	if err := m.listen(ctx); err != nil {
		return fmt.Errorf("open port %d: %w", m.RedisPort, err)
	}
	if m.instance.wasPrimary {
		p.strays.until = time.Now().Add(strayPeriod)
	}
	m.instance.busyUntil = time.Time{}
	return m.sample(ctx)
}

func (m *Manager) listen(ctx context.Context) error {
	p := m.instance.process
	if p.gate == nil {
		return p.redis.Listen(ctx, m.RedisPort, m.Encrypted)
	}
	if err := p.redis.SyncOverOneLink(ctx); err != nil {
		return err
	}
	clients, err := m.ListenOn(ctx, m.RedisPort)
	if err != nil {
		return err
	}
	replicas, err := m.ListenOn(ctx, m.replicationPort(true))
	if err != nil {
		return errors.Join(err, clients.Close())
	}
	p.gate.Serve(clients, replicas)
	return nil
}

// lead keeps a primary's gate in step with its grant, and its port open.
func (m *Manager) lead(ctx context.Context) error {
	if m.tenure.Load() == nil {
		return sidecar.ErrNoAnswerYet
	}
	m.enforceQuorum()
	return m.open(ctx)
}

func (m *Manager) enforceQuorum() {
	p, t := m.instance.process, m.tenure.Load()
	switch {
	case p.gate == nil:
	case t == nil:
		// The grant has just ended, and the gate may be open.
		p.gate.Close()
	default:
		quorum := t.holder.Report().Grant.Quorum
		// Those that have left go first, so that the barrier which confirms the quorum cannot count them.
		p.gate.Admit(m.Credentials.Load().ReplicationPassword(), quorum.IPs())
		most := int(ptr.Deref(m.Cluster.Load().Spec.MaxSyncReplicas, 0))
		p.gate.Enforce(gate.Rule{Revision: quorum.Revision, Min: quorum.Min, Max: most}, p.info.Prompt)
	}
}
