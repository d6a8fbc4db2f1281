package leased

import (
	"context"
	"log/slog"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// leaseSession is one Redis process's hold on one grant. It is the world that a lease.Holder acts on.
type leaseSession struct {
	manager *Mode
	epoch   int64
	process int64
	holder  *lease.Holder
	end     context.CancelFunc
	// extending is held while a deadline is on its way to the supervisor.
	extending sync.Mutex
}

// beginSession starts renewing a grant, unless that is already under way.
func (m *Mode) beginSession(ctx context.Context, g grant.Grant) *leaseSession {
	if session := m.session.Load(); session != nil {
		if session.epoch == g.Epoch {
			return session
		}
		m.resign(session.epoch)
	}
	session := &leaseSession{manager: m, epoch: g.Epoch, process: m.process.ID}
	session.holder = lease.NewHolder(g, session)
	// The lease outlasts the request that began it.
	ctx, session.end = context.WithCancel(context.WithoutCancel(ctx))
	m.session.Store(session)
	session.holder.Learn(*m.Grant.Load())
	go session.holder.Run(ctx)
	return session
}

// resign gives up every epoch up to the given one. The main loop then stops a Redis that held one.
func (m *Mode) resign(epoch int64) {
	m.voter.Promise(epoch)
	if session := m.session.Load(); session != nil && session.epoch <= epoch {
		session.end()
		// A first deadline that is on its way would arm Redis after the fence had been acknowledged.
		session.extending.Lock()
		defer session.extending.Unlock()
		if m.session.CompareAndSwap(session, nil) {
			slog.Info("Gave up the lease", "epoch", session.epoch)
			m.Wake.Raise()
		}
	}
}

func (session *leaseSession) Heartbeat(ctx context.Context, to grant.Member, beat instanceapi.Heartbeat) (bool, error) {
	m := session.manager
	if member := m.LastReport().Member; member != nil && session.holder.Report().Grant.Elected {
		beat.History = member.History
	}
	reply, err := m.Peers.Heartbeat(ctx, instanceapi.Target{IP: to.IP, UID: to.UID}, m.Credentials.Load().Key, beat)
	return err == nil && reply.Accepted, err
}

func (session *leaseSession) RenewLease(ctx context.Context, epoch int64) (grant.Grant, error) {
	stored, err := session.manager.Kube.Lease.Get(ctx)
	if err != nil {
		return grant.Grant{}, err
	}
	g, err := grant.Read(stored)
	if err != nil {
		return grant.Grant{}, err
	}
	if own := session.holder.Report().Grant; own.Elected && g.Epoch < epoch {
		if g, err = own, grant.Write(stored, own); err != nil {
			return grant.Grant{}, err
		}
	}
	if g.Epoch != epoch || g.Revoked || g.Holder.UID != session.manager.Self.UID {
		return grant.Grant{}, lease.ErrEnded
	}
	stored.Spec.RenewTime = new(metav1.NowMicro())
	return g, session.manager.Kube.Lease.Swap(ctx, stored)
}

func (session *leaseSession) Extend(ctx context.Context, deadline time.Time) error {
	session.extending.Lock()
	defer session.extending.Unlock()
	if session.epoch <= session.manager.voter.Vote().Promised {
		return lease.ErrEnded
	}
	renewal := supervisor.Renewal{Process: session.process, Epoch: session.epoch, Deadline: supervisor.Never}
	if !deadline.IsZero() {
		renewal.Deadline = session.manager.Supervisor.At(deadline)
	}
	// Once sent, it is seen through: the manager has to know whether Redis is armed.
	return session.manager.Supervisor.Renew(context.WithoutCancel(ctx), renewal)
}

func (session *leaseSession) Redis() instanceapi.Redis { return session.manager.LastReport().Redis }

func (session *leaseSession) Resign(epoch int64) { session.manager.resign(epoch) }

func (session *leaseSession) Changed() { session.manager.Wake.Raise() }
