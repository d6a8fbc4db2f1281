package leased

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const armTimeout = 2 * time.Second

// promote makes Redis the primary of a grant. Every part of it can be repeated.
func (m *Mode) promote(ctx context.Context, g grant.Grant) error {
	if err := m.checkGrant(ctx, g); err != nil {
		return err
	}
	// The connections that a forwarder has made to this Redis go round the gate.
	if err := m.givePortBack(ctx); err != nil {
		return err
	}
	// After FAILOVER the first heartbeat brings the clients and the replicas, and a replica that is refused waits a second to try again.
	if m.process.hold.Holding {
		m.holdGate()
	}
	if err := errors.Join(m.Configure(ctx), m.admitReplicas(ctx, g.Epoch)); err != nil {
		return err
	}
	m.roles.PreparePromotion(ctx, g)
	// The supervisor must hold a deadline before Redis can take its first write.
	session := m.beginSession(ctx, g)
	if err := m.arm(ctx, session); err != nil {
		return err
	}
	p := m.process
	if p.Info.Primary && p.Listening() && !p.hold.Holding && !g.Elected && p.Info.Standby == g.Standby {
		return nil
	}
	// No write is taken until the marker has the new epoch, and the gate is armed.
	p.hold = duty.Hold{Handover: instanceapi.Handover{Holding: true}}
	m.holdGate()
	m.interruptSource(ctx)
	if err := errors.Join(p.Redis.PauseWrites(ctx), m.Ledger.Unseal()); err != nil {
		return err
	}
	if err := m.roles.Promote(ctx, g); err != nil {
		return fmt.Errorf("promote Redis: %w", err)
	}
	// This sample also puts the new epoch into the marker.
	if err := m.Sample(ctx); err != nil {
		return err
	}
	if !p.Info.Primary {
		return errors.New("the promoted Redis still reports the role of a replica")
	}
	if err := m.resume(ctx); err != nil {
		return err
	}
	if err := m.open(ctx); err != nil {
		return err
	}
	slog.Info("Redis is the primary", "epoch", g.Epoch, "standby", g.Standby)
	// The heartbeats are what re-points the other replicas.
	m.Publish()
	session.holder.BeatNow()
	return nil
}

func (m *Mode) checkGrant(ctx context.Context, g grant.Grant) error {
	state, connected := m.Track()
	fenced, _ := m.Fence()
	switch {
	case g.Holder.UID != m.Self.UID:
		return fmt.Errorf("epoch %d is granted to another pod, %s", g.Epoch, g.Holder.Name)
	case g.Revoked || g.Epoch <= m.voter.Vote().Promised:
		return fmt.Errorf("the grant of epoch %d has ended", g.Epoch)
	case !m.roles.InCharge():
		return errors.New("this instance has yet to learn that the lease is in force")
	case m.Grant.Load().Switching() && m.Grant.Load().Epoch == g.Epoch:
		return fmt.Errorf("the grant of epoch %d is being handed on", g.Epoch)
	case fenced:
		return sidecar.ErrFenced
	case !connected || state.Process == 0 || state.Suspended || state.Terminating:
		return errors.New("this instance's Redis is not running")
	case state.Epoch != 0 && state.Epoch != g.Epoch:
		return fmt.Errorf("this Redis process belongs to epoch %d", state.Epoch)
	}
	if err := m.Sample(ctx); err != nil {
		return err
	}
	if info := m.process.Info; info.RunID != g.RunID || info.Loading {
		return fmt.Errorf("epoch %d is granted to a Redis process that has since restarted", g.Epoch)
	}
	return nil
}

// arm returns once the supervisor has a deadline. A Redis that the Sentinels have promoted takes writes already.
func (m *Mode) arm(ctx context.Context, session *leaseSession) error {
	if session.holder.Report().Grant.Elected {
		return session.Extend(ctx, time.Time{})
	}
	ctx, cancel := context.WithTimeout(ctx, armTimeout)
	defer cancel()
	for {
		wake := m.Wake.Next()
		switch {
		case session.epoch <= m.voter.Vote().Promised:
			return fmt.Errorf("the grant of epoch %d has ended", session.epoch)
		case session.holder.Report().Renewed != 0:
			return nil
		case !notify.Wait(ctx, wake, armTimeout):
			return fmt.Errorf("neither the voters nor the API server renewed epoch %d in time", session.epoch)
		}
	}
}

func (m *Mode) admitReplicas(ctx context.Context, epoch int64) error {
	hash := credentials.Hash(m.Credentials.Load().ReplicationPassword())
	if err := m.process.Redis.AdmitReplicas(ctx, epoch, hash); err != nil {
		return fmt.Errorf("set the replication user: %w", err)
	}
	return nil
}

// promoteSole restarts a sole instance with no operator: it swaps a new grant into a Lease that already
// names it as the holder and the only member. No replica follows such a grant, so none can be wiped.
func (m *Mode) promoteSole(ctx context.Context) error {
	stored, err := m.Kube.Lease.Get(ctx)
	if err != nil {
		return err
	}
	g, err := grant.Read(stored)
	if err != nil || !g.Sole() || g.Revoked || g.Holder.Name != m.Self.Name {
		return err
	}
	if runID := m.process.Info.RunID; g.RunID != runID {
		position, _ := m.Ledger.Data()
		terms := g.Terms
		terms.Members = []grant.Member{m.Self}
		terms.Members[0].Voter = true
		g = g.Next(max(g.Epoch, m.voter.Vote().Promised)+1, m.Self, runID, position, terms)
		if err := grant.Write(stored, g); err != nil {
			return err
		}
		if err := m.Kube.Lease.Swap(ctx, stored); err != nil {
			return fmt.Errorf("grant epoch %d to this sole instance: %w", g.Epoch, err)
		}
	}
	return m.promote(ctx, g)
}

// resumeSession takes up the lease that an earlier manager of this pod armed the running Redis for.
func (m *Mode) resumeSession(ctx context.Context, state supervisor.State) {
	if g := m.Grant.Load(); m.session.Load() == nil && state.Epoch != 0 && g.Epoch == state.Epoch && g.Holder.UID == m.Self.UID {
		slog.Info("Taking up the lease again", "epoch", g.Epoch)
		m.beginSession(ctx, *g)
	}
}
