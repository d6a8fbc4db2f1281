// Package shard is the sidecar of a data pod in cluster mode. It carries out the operator's orders about membership and slots, and adds
// to package core how such a Redis gets its role. Under the vote, Redis Cluster elects by itself, and the manager opens the port
// of a replica that has synced, or of a primary that the operator has chosen. Under a lease, package leased decides.
package shard

import (
	"context"
	"errors"
	"log/slog"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/instancemanager/internal/leased"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// manager is the core.Mode of a node. It passes each call on to the mode that is in charge, as the shard's Lease says.
type manager struct {
	core.Mode
	member *member
	lease  *leased.Mode
	roles  roles
}

// Run manages the instance until the context ends, and leaves Redis as it is.
func Run(ctx context.Context, s *sidecar.Sidecar) error {
	m := &manager{member: &member{stoppedAt: time.Now(), bans: bans{}}}
	m.Mode, m.member.Manager = m.member, core.New(s, m)
	m.roles.member = m.member
	m.lease = leased.New(m.member.Manager, &m.roles)
	m.roles.lease = m.lease
	defer m.lease.Close()
	defer m.member.closeRelay()

	names := redisv1.RedisCluster{ObjectMeta: metav1.ObjectMeta{Name: s.ClusterName}}
	ordinal, _ := names.Ordinal(s.Self.Name)
	s.Kube.Lease = s.Kube.Lease.Named(names.ShardLeaseName(redisv1.ShardOf(ordinal)))

	mux := m.member.Routes(ctx, m.lease.Healthy)
	m.lease.AddRoutes(mux)
	// An order gets the manager's context, as the tasks that it begins outlive it.
	mux.HandleFunc("POST "+instanceapi.PathOrder, core.Handle(m.member.Manager, func(_ context.Context, order instanceapi.Order) error {
		return m.member.obey(ctx, order)
	}))
	return s.Run(ctx, mux, nil, m.followLease, m.lease.WatchStatus, m.member.Loop)
}

// noLease is the grant of a shard that has no Lease.
var noLease = &grant.Grant{Terms: grant.Terms{Delegated: true}}

// followLease reads the shard's Lease only while there is meant to be one.
func (m *manager) followLease(ctx context.Context) {
	s := m.member.Sidecar
	await := func(expected bool) bool {
		for {
			wake := s.Wake.Next()
			if s.Cluster.Load() != nil && m.member.expectsLease() == expected {
				return true
			}
			if s.Cluster.Load() != nil && expected && s.Grant.Swap(noLease) != noLease {
				s.Wake.Raise()
			}
			if !notify.Wait(ctx, wake, time.Hour) {
				return false
			}
		}
	}
	for ctx.Err() == nil && await(true) {
		following, stop := context.WithCancel(ctx)
		go func() {
			defer stop()
			await(false)
		}()
		s.FollowLease(following, m.lease.Learn)
	}
}

// Informed also decides which mode is in charge, before the first turn looks at Redis.
func (m *manager) Informed() bool {
	g := m.member.Grant.Load()
	if g != nil && m.member.Ledger == nil {
		m.putInCharge(!g.Delegated())
	}
	return g != nil && m.Mode.Informed()
}

func (m *manager) putInCharge(lease bool) {
	if m.Mode, m.member.leased = m.member, lease; lease {
		m.Mode = m.lease
	}
}

func (m *manager) Step(ctx context.Context) error {
	if err := m.changePolicy(ctx); err != nil {
		return err
	}
	if !m.member.leased {
		return m.member.Step(ctx)
	}
	if m.member.process == nil && m.member.viewError != nil {
		return m.member.viewError
	}
	m.roles.guardTransfer()
	if err := m.roles.stopClaimant(ctx); err != nil {
		return err
	}
	if err := m.lease.Step(ctx); err != nil {
		return err
	}
	return m.roles.tend(ctx)
}

// changePolicy follows the Lease. It also sees to a Redis that an earlier manager has left under the other policy.
func (m *manager) changePolicy(ctx context.Context) error {
	lease, p := !m.member.Grant.Load().Delegated(), m.member.process
	if lease != m.member.leased {
		slog.Info("The failover policy has changed", "lease", lease)
		if m.putInCharge(lease); p != nil {
			p.Reconfigure()
			m.member.Adopted(p.Process)
			m.lease.Adopted(p.Process)
		}
	}
	if lease {
		return nil
	}
	if err := m.lease.Abdicate(ctx); err != nil || p == nil || p.Info.RunID == "" {
		return err
	}
	if p.Info.Login == conf.ShardUser(m.member.shard()) || p.exporting || p.withdraw != nil || p.Stopping() {
		return nil
	}
	return m.member.returnToVote(ctx)
}

// Interval is short while either mode waits for something.
func (m *manager) Interval() time.Duration { return min(m.member.Interval(), m.Mode.Interval()) }

func (m *manager) PrepareStart(file *conf.File) error {
	if err := m.member.PrepareStart(file); err != nil || !m.member.leased {
		return err
	}
	file.Member.Leased, file.Member.Gated = true, m.Gated()
	if err := m.member.Ledger.CorrectView(m.roles.correction()); err != nil {
		return err
	}
	m.member.readStoredView()
	return m.member.viewError
}

func (m *manager) Adopted(p *core.Process) {
	m.member.Adopted(p)
	m.lease.Adopted(p)
}

func (m *manager) Exited() {
	m.lease.Exited()
	m.member.Exited()
}

func (m *manager) Tracked(state supervisor.State, connected bool) {
	m.member.Tracked(state, connected)
	m.lease.Tracked(state, connected)
}

func (m *manager) Observe(ctx context.Context, info *admin.Info, now time.Time) error {
	if !m.member.leased {
		return m.member.Observe(ctx, info, now)
	}
	if err := m.member.observeView(ctx, *info, now); err != nil {
		return err
	}
	entry := m.roles.translate(info)
	return m.lease.Observe(ctx, &entry, now)
}

func (m *manager) ConfigureRole(ctx context.Context, c *credentials.Credentials, renewed bool) error {
	if err := m.member.ConfigureRole(ctx, c, renewed); err != nil || !m.member.leased {
		return err
	}
	return errors.Join(m.lease.ConfigureRole(ctx, c, renewed), m.roles.configure(ctx))
}

func (m *manager) Describe(s *instanceapi.Status) {
	if m.member.Describe(s); m.member.leased {
		m.lease.Describe(s)
	}
}

// Complete may be called at any time, and so cannot ask which mode is in charge. The vote has nothing to add.
func (m *manager) Complete(lastReport func() instanceapi.Status) instanceapi.Status {
	return m.lease.Complete(lastReport)
}
