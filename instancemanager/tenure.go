package instancemanager

import (
	"context"
	"log/slog"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// tenure is one Redis process's hold on one grant. It is the world that a lease.Holder acts on.
type tenure struct {
	manager *Manager
	epoch   int64
	process int64
	holder  *lease.Holder
	end     context.CancelFunc
	// extending is held while a deadline is on its way to the supervisor.
	extending sync.Mutex
}

// beginTenure starts renewing a grant, unless that is already under way.
func (m *Manager) beginTenure(ctx context.Context, g grant.Grant) *tenure {
	if t := m.tenure.Load(); t != nil {
		if t.epoch == g.Epoch {
			return t
		}
		m.resign(t.epoch)
	}
	t := &tenure{manager: m, epoch: g.Epoch, process: m.instance.process.id}
	t.holder = lease.NewHolder(g, t)
	// The lease outlasts the request that began it.
	ctx, t.end = context.WithCancel(context.WithoutCancel(ctx))
	m.tenure.Store(t)
	t.holder.Learn(*m.Grant.Load())
	go t.holder.Run(ctx)
	return t
}

// resign gives up every epoch up to the given one. The main loop then stops a Redis that held one.
func (m *Manager) resign(epoch int64) {
	m.voter.Promise(epoch)
	if t := m.tenure.Load(); t != nil && t.epoch <= epoch {
		t.end()
		// A first deadline that is on its way would arm Redis after the fence had been acknowledged.
		t.extending.Lock()
		defer t.extending.Unlock()
		if m.tenure.CompareAndSwap(t, nil) {
			slog.Info("Gave up the lease", "epoch", t.epoch)
			m.Wake.Raise()
		}
	}
}

func (t *tenure) Heartbeat(ctx context.Context, to grant.Member, beat instanceapi.Heartbeat) (bool, error) {
	m := t.manager
	reply, err := m.Peers.Heartbeat(ctx, instanceapi.Target{IP: to.IP, UID: to.UID}, m.Credentials.Load().Key, beat)
	return err == nil && reply.Accepted, err
}

func (t *tenure) RenewLease(ctx context.Context, epoch int64) (grant.Grant, error) {
	stored, err := t.manager.Kube.Lease.Get(ctx)
	if err != nil {
		return grant.Grant{}, err
	}
	g, err := grant.Read(stored)
	if err != nil {
		return grant.Grant{}, err
	}
	if own := t.holder.Report().Grant; own.Elected && g.Epoch < epoch {
		if g, err = own, grant.Write(stored, own); err != nil {
			return grant.Grant{}, err
		}
	}
	if g.Epoch != epoch || g.Revoked || g.Holder.UID != t.manager.Self.UID {
		return grant.Grant{}, lease.ErrEnded
	}
	stored.Spec.RenewTime = new(metav1.NowMicro())
	return g, t.manager.Kube.Lease.Swap(ctx, stored)
}

func (t *tenure) Extend(ctx context.Context, deadline time.Time) error {
	t.extending.Lock()
	defer t.extending.Unlock()
	if t.epoch <= t.manager.voter.Vote().Promised {
		return lease.ErrEnded
	}
	renewal := supervisor.Renewal{Process: t.process, Epoch: t.epoch, Deadline: supervisor.Never}
	if !deadline.IsZero() {
		renewal.Deadline = supervisor.At(deadline)
	}
	// Once sent, it is seen through: the manager has to know whether Redis is armed.
	return t.manager.Supervisor.Renew(context.WithoutCancel(ctx), renewal)
}

func (t *tenure) Redis() instanceapi.Redis { return t.manager.report().Redis }

func (t *tenure) Resign(epoch int64) { t.manager.resign(epoch) }

func (t *tenure) Changed() { t.manager.Wake.Raise() }
