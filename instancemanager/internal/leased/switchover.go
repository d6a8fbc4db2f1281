package leased

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/gate"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// holdCallTimeout keeps a silent target, or API server, from delaying a rollback by much.
const holdCallTimeout = 250 * time.Millisecond

func (m *Mode) holdWrites(ctx context.Context) error {
	p, switchover := m.process, m.Grant.Load().Switchover
	if switchover == nil {
		return nil
	}
	slog.Info("Holding writes for a switchover", "target", switchover.Target.Name)
	p.hold = duty.Hold{Since: time.Now(), Handover: instanceapi.Handover{Switchover: switchover, Holding: true, State: redisv1.WaitingForSync}}
	m.holdGate()
	return m.settleOffset(ctx)
}

func (m *Mode) holdGate() {
	if m.process.Gate != nil {
		m.process.Gate.Hold()
	}
}

func (m *Mode) settleOffset(ctx context.Context) error {
	p := m.process
	if p.hold.Paused {
		return nil
	}
	if err := m.pauseWrites(ctx); err != nil {
		return err
	}
	if err := m.Sample(ctx); err != nil {
		return err
	}
	p.hold.Paused, p.hold.Offset = true, p.Info.Offset
	return nil
}

func (m *Mode) pauseWrites(ctx context.Context) error {
	m.interruptSource(ctx)
	if err := errors.Join(m.admitSentinels(ctx), m.process.Redis.PauseWrites(ctx)); err != nil {
		return fmt.Errorf("pause writes: %w", err)
	}
	return nil
}

// swapRoles runs FAILOVER once the target has every write, and is paused too.
func (m *Mode) swapRoles(ctx context.Context) error {
	p := m.process
	if err := m.settleOffset(ctx); err != nil {
		return err
	}
	target, err := m.prepareTarget(ctx, p.hold.Offset)
	if err != nil {
		return err
	}
	if !m.heldRepliesAreCovered() {
		return sidecar.ErrNoAnswerYet
	}
	if err := m.readyToYield(ctx); err != nil {
		return err
	}
	switchover := p.hold.Switchover
	p.hold.State = redisv1.FailoverInProgress
	if err := m.roles.Yield(ctx, switchover, target.Port, switchover.Timeout-time.Since(p.hold.Since)); err != nil {
		return fmt.Errorf("yield to %s: %w", switchover.Target.Name, err)
	}
	return m.Sample(ctx)
}

// stepDown takes the place of FAILOVER FORCE, which would have the target wipe this instance before the
// move is certain, and before its files are set aside.
func (m *Mode) stepDown(ctx context.Context) error {
	p := m.process
	p.hold.State = redisv1.FailoverInProgress
	if err := m.settleOffset(ctx); err != nil {
		return err
	}
	if _, err := m.prepareTarget(ctx, 0); err != nil {
		return err
	}
	if p.Gate != nil {
		// The replies that it holds are to writes that may be lost.
		p.Gate.Drop()
	}
	if err := m.readyToYield(ctx); err != nil {
		return err
	}
	if err := m.roles.Detach(ctx); err != nil {
		return fmt.Errorf("step down: %w", err)
	}
	return m.Sample(ctx)
}

func (m *Mode) prepareTarget(ctx context.Context, offset int64) (*instanceapi.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, holdCallTimeout)
	defer cancel()
	switchover := *m.process.hold.Switchover
	to := instanceapi.Target{IP: switchover.Target.IP, UID: switchover.Target.UID}
	status, err := m.Peers.Prepare(ctx, to, m.Credentials.Load().Key, instanceapi.Preparation{Switchover: switchover, Offset: offset})
	if err != nil {
		return nil, fmt.Errorf("prepare %s: %w", switchover.Target.Name, err)
	}
	return status, nil
}

// heldRepliesAreCovered stands in for the gate's barrier, which cannot run in a pause. The target has
// every write already.
func (m *Mode) heldRepliesAreCovered() bool {
	p, replicas := m.process, 1
	for ip, lag := range p.Info.Replicas {
		if ip != p.hold.Switchover.Target.IP && p.Info.Offset-lag >= p.hold.Offset {
			replicas++
		}
	}
	return p.Gate == nil || replicas >= m.Grant.Load().Quorum.Min
}

func (m *Mode) readyToYield(ctx context.Context) error {
	p := m.process
	if p.Gate != nil {
		p.Gate.Enforce(gate.Rule{}, 0)
	}
	return errors.Join(p.Redis.HoldAsReplica(ctx), p.Redis.DisconnectBlockers(ctx))
}

// prepare is the target's side: it holds its writes, and lets the old primary log in as a replica.
func (m *Mode) prepare(ctx context.Context, request instanceapi.Preparation) error {
	state, _ := m.Track()
	switchover, g := &request.Switchover, m.Grant.Load()
	switch {
	case !g.Switching() || !g.Switchover.Is(switchover) || m.voter.Vote().Promised >= switchover.Epoch:
		return errors.New("its Lease does not hold this switchover")
	case state.Process == 0 || state.Epoch != 0 || state.Terminating:
		return errors.New("its Redis is not a running replica")
	}
	p := m.process
	if err := m.Sample(ctx); err != nil {
		return err
	}
	switch {
	case p.Info.RunID != switchover.RunID || p.Info.Loading || p.Info.SourceEpoch != switchover.Epoch:
		return errors.New("its Redis has restarted, or is syncing afresh")
	case p.hold.Switchover.Is(switchover) && !p.hold.Holding:
		return errors.New("it has given up")
	case p.Info.Offset < request.Offset:
		return errors.New("it has not caught up")
	case !p.hold.Switchover.Is(switchover):
		p.hold = duty.Hold{Target: true, Since: time.Now(), Handover: instanceapi.Handover{Switchover: switchover, Holding: true}}
		m.Wake.Raise()
	}
	// The pause comes first: whoever has the replication user can make this a primary.
	if err := m.pauseWrites(ctx); err != nil {
		return err
	}
	// The old primary is about to connect. The writers that were being forwarded now wait here.
	if m.activeForwarder() != nil {
		p.forwardingSuspended = true
		m.holdGate()
		if err := errors.Join(p.Redis.HoldAsReplica(ctx), m.givePortBack(ctx)); err != nil {
			return err
		}
	}
	if p.Gate != nil {
		p.Gate.Admit(m.Credentials.Load().ReplicationPassword(), []string{g.Holder.IP})
	}
	return errors.Join(m.admitReplicas(ctx, switchover.Epoch), p.Redis.Acknowledge(ctx), m.Sample(ctx))
}

func (m *Mode) giveUp(ctx context.Context) error {
	p := m.process
	if p.Info.FailingOver {
		return errors.Join(p.Redis.AbortFailover(ctx), m.Sample(ctx))
	}
	ctx, cancel := context.WithTimeout(ctx, 4*holdCallTimeout)
	defer cancel()
	stored, err := m.Kube.Lease.Get(ctx)
	if err != nil {
		return err
	}
	g, err := grant.Read(stored)
	if err != nil || !g.Switching() || !g.Switchover.Is(p.hold.Switchover) {
		return err
	}
	if err := grant.Write(stored, g.Withdraw(g.Switchover.TimedOut())); err != nil {
		return err
	}
	return m.Kube.Lease.Swap(ctx, stored)
}

// reclaim leaves the writes held. If the data has changed on the way, the next step finds that out.
func (m *Mode) reclaim(ctx context.Context) error {
	p := m.process
	if p.Info.Source != "" {
		return m.detach(ctx)
	}
	slog.Info("The switchover is rolled back: Redis is the primary again")
	if err := m.roles.Promote(ctx, *m.Grant.Load()); err != nil {
		return fmt.Errorf("promote Redis: %w", err)
	}
	return m.Sample(ctx)
}

func (m *Mode) disarm(ctx context.Context) error {
	p := m.process
	m.resign(p.hold.Switchover.Epoch)
	if err := m.Supervisor.Disarm(ctx, p.ID); err != nil {
		return err
	}
	slog.Info("Redis has handed over, and runs on as a replica")
	p.served = false
	return m.dismissReplicas(ctx)
}

// dropClients ends the pause.
func (m *Mode) dropClients(ctx context.Context) error {
	slog.Info("Sending the clients to the new primary")
	if !m.roles.Redirects() {
		if err := m.sendClientsAway(ctx); err != nil {
			return err
		}
	}
	m.process.hold.Pause = time.Since(m.process.hold.Since)
	return m.resume(ctx)
}

func (m *Mode) resume(ctx context.Context) error {
	p := m.process
	if p.Info.Primary {
		m.enforceQuorum()
		if p.hold.Switchover != nil && !p.hold.Target {
			p.hold.Pause = time.Since(p.hold.Since)
		}
	} else if replica, err := m.letGoAsReplica(ctx); !replica {
		return err
	}
	if err := p.Redis.ResumeWrites(ctx); err != nil {
		return fmt.Errorf("resume writes: %w", err)
	}
	if p.forwardingSuspended = false; p.Gate != nil {
		p.Gate.ReleaseOnceConfirmed()
	}
	p.hold.Holding, p.hold.Yielded, p.hold.State = false, false, redisv1.NoFailover
	m.Wake.Raise()
	return nil
}

// letGoAsReplica reports whether Redis is still a replica, now that no late FAILOVER can promote it.
func (m *Mode) letGoAsReplica(ctx context.Context) (bool, error) {
	p := m.process
	err := m.dismissReplicas(ctx)
	switch {
	case p.Info.Unseated:
		// It would take the writes that it holds.
		if err = errors.Join(err, m.closePort(ctx), p.Redis.DisconnectAll(ctx)); p.Gate != nil {
			p.Gate.Drop()
		}
	case p.hold.Switchover != nil && !p.hold.Target && !m.roles.Redirects():
		p.strays = strays{until: time.Now().Add(strayPeriod), refused: p.Info.ReadOnlyErrors}
		if err = errors.Join(err, p.Redis.DisconnectHeld(ctx)); p.Gate != nil {
			p.Gate.Drop()
		}
	}
	if err = errors.Join(err, m.Sample(ctx)); err == nil && !p.Info.Primary && p.forwardingSuspended {
		err = m.sendClientsAway(ctx)
	}
	return err == nil && !p.Info.Primary, err
}

func (m *Mode) dismissReplicas(ctx context.Context) error {
	p := m.process
	if p.Gate != nil {
		p.Gate.Admit("", nil)
	}
	return p.Redis.DismissReplicas(ctx, 0)
}
