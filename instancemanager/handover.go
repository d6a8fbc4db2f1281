package instancemanager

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
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// holdCallTimeout keeps a silent target, or API server, from delaying a rollback by much.
const holdCallTimeout = 250 * time.Millisecond

func (m *Manager) holdWrites(ctx context.Context) error {
	p, switchover := m.instance.process, m.Grant.Load().Switchover
	if switchover == nil {
		return nil
	}
	slog.Info("Holding writes for a switchover", "target", switchover.Target.Name)
	p.hold = duty.Hold{Since: time.Now(), Handover: instanceapi.Handover{Switchover: switchover, Holding: true, State: redisv1.WaitingForSync}}
	if p.gate != nil {
		p.gate.Hold()
	}
	return m.settleOffset(ctx)
}

func (m *Manager) settleOffset(ctx context.Context) error {
	p := m.instance.process
	if p.hold.Paused {
		return nil
	}
	if err := m.pauseWrites(ctx); err != nil {
		return err
	}
	if err := m.sample(ctx); err != nil {
		return err
	}
	p.hold.Paused, p.hold.Offset = true, p.info.Offset
	return nil
}

func (m *Manager) pauseWrites(ctx context.Context) error {
	if err := errors.Join(m.admitSentinels(ctx), m.instance.process.redis.PauseWrites(ctx)); err != nil {
		return fmt.Errorf("pause writes: %w", err)
	}
	return nil
}

// handOver runs FAILOVER once the target has every write, and is paused too.
func (m *Manager) handOver(ctx context.Context) error {
	p := m.instance.process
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
	if err := p.redis.Failover(ctx, switchover.Epoch, switchover.Target.IP, target.Port, switchover.Timeout-time.Since(p.hold.Since)); err != nil {
		return fmt.Errorf("FAILOVER: %w", err)
	}
	return m.sample(ctx)
}

// stepDown takes the place of FAILOVER FORCE, which would have the target wipe this instance before the
// move is certain, and before its files are set aside.
func (m *Manager) stepDown(ctx context.Context) error {
	p := m.instance.process
	p.hold.State = redisv1.FailoverInProgress
	if err := m.settleOffset(ctx); err != nil {
		return err
	}
	if _, err := m.prepareTarget(ctx, 0); err != nil {
		return err
	}
	if p.gate != nil {
		// The replies that it holds are to writes that may be lost.
		p.gate.Drop()
	}
	if err := m.readyToYield(ctx); err != nil {
		return err
	}
	if err := p.redis.Detach(ctx); err != nil {
		return fmt.Errorf("step down: %w", err)
	}
	return m.sample(ctx)
}

func (m *Manager) prepareTarget(ctx context.Context, offset int64) (*instanceapi.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, holdCallTimeout)
	defer cancel()
	switchover := *m.instance.process.hold.Switchover
	to := instanceapi.Target{IP: switchover.Target.IP, UID: switchover.Target.UID}
	status, err := m.Peers.Prepare(ctx, to, m.Credentials.Load().Key, instanceapi.Preparation{Switchover: switchover, Offset: offset})
	if err != nil {
		return nil, fmt.Errorf("prepare %s: %w", switchover.Target.Name, err)
	}
	return status, nil
}

// heldRepliesAreCovered stands in for the gate's barrier, which cannot run in a pause. The target has
// every write already.
func (m *Manager) heldRepliesAreCovered() bool {
	p, replicas := m.instance.process, 1
	for ip, lag := range p.info.Replicas {
		if ip != p.hold.Switchover.Target.IP && p.info.Offset-lag >= p.hold.Offset {
			replicas++
		}
	}
	return p.gate == nil || replicas >= m.Grant.Load().Quorum.Min
}

func (m *Manager) readyToYield(ctx context.Context) error {
	p := m.instance.process
	if p.gate != nil {
		p.gate.Enforce(gate.Rule{}, 0)
	}
	return errors.Join(p.redis.HoldAsReplica(ctx), p.redis.DisconnectBlockers(ctx))
}

// prepare is the target's side: it holds its writes, and lets the old primary log in as a replica.
func (m *Manager) prepare(ctx context.Context, request instanceapi.Preparation) error {
	state, _ := m.track()
	switchover, g := &request.Switchover, m.Grant.Load()
	switch {
	case !g.Switching() || !g.Switchover.Is(switchover) || m.voter.Vote().Promised >= switchover.Epoch:
		return errors.New("its Lease does not hold this switchover")
	case state.Process == 0 || state.Epoch != 0 || state.Terminating:
		return errors.New("its Redis is not a running replica")
	}
	p := m.instance.process
	if err := m.sample(ctx); err != nil {
		return err
	}
	switch {
	case p.info.RunID != switchover.RunID || p.info.Loading || p.info.SourceEpoch != switchover.Epoch:
		return errors.New("its Redis has restarted, or is syncing afresh")
	case p.hold.Switchover.Is(switchover) && !p.hold.Holding:
		return errors.New("it has given up")
	case p.info.Offset < request.Offset:
		return errors.New("it has not caught up")
	case !p.hold.Switchover.Is(switchover):
		p.hold = duty.Hold{Target: true, Since: time.Now(), Handover: instanceapi.Handover{Switchover: switchover, Holding: true}}
		m.Wake.Raise()
	}
	// The pause comes first: whoever has the replication user can make this a primary.
	if err := m.pauseWrites(ctx); err != nil {
		return err
	}
	if p.gate != nil {
		p.gate.Admit(m.Credentials.Load().ReplicationPassword(), []string{g.Holder.IP})
	}
	return errors.Join(m.admitReplicas(ctx, switchover.Epoch), p.redis.Acknowledge(ctx), m.sample(ctx))
}

func (m *Manager) giveUp(ctx context.Context) error {
	p := m.instance.process
	if p.info.FailingOver {
		return errors.Join(p.redis.AbortFailover(ctx), m.sample(ctx))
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
func (m *Manager) reclaim(ctx context.Context) error {
	p := m.instance.process
	if p.info.Source != "" {
		return m.detach(ctx)
	}
	slog.Info("The switchover is rolled back: Redis is the primary again")
	if err := p.redis.Promote(ctx); err != nil {
		return fmt.Errorf("REPLICAOF NO ONE: %w", err)
	}
	return m.sample(ctx)
}

func (m *Manager) disarm(ctx context.Context) error {
	p := m.instance.process
	m.resign(p.hold.Switchover.Epoch)
	if err := m.Supervisor.Disarm(ctx, p.id); err != nil {
		return err
	}
	slog.Info("Redis has handed over, and runs on as a replica")
	p.served = false
	return m.dismissReplicas(ctx)
}

func (m *Manager) dropClients(ctx context.Context) error {
	p := m.instance.process
	slog.Info("Sending the clients to the new primary")
	if err := p.redis.DisconnectApplications(ctx); err != nil {
		return fmt.Errorf("disconnect clients: %w", err)
	}
	p.hold.Pause = time.Since(p.hold.Since)
	if p.gate == nil {
		return nil
	}
	// The gate holds those that come back. Redis goes on, as the new primary may need its acknowledgements.
	p.gate.Drop()
	return p.redis.ResumeWrites(ctx)
}

func (m *Manager) resume(ctx context.Context) error {
	p := m.instance.process
	if p.info.Primary {
		m.enforceQuorum()
		if p.hold.Switchover != nil && !p.hold.Target {
			p.hold.Pause = time.Since(p.hold.Since)
		}
	} else if replica, err := m.letGoAsReplica(ctx); !replica {
		return err
	}
	if err := p.redis.ResumeWrites(ctx); err != nil {
		return fmt.Errorf("resume writes: %w", err)
	}
	if p.gate != nil {
		p.gate.Release()
	}
	p.hold.Holding, p.hold.Yielded, p.hold.State = false, false, redisv1.NoFailover
	m.Wake.Raise()
	return nil
}

// letGoAsReplica reports whether Redis is still a replica, now that no late FAILOVER can promote it.
func (m *Manager) letGoAsReplica(ctx context.Context) (bool, error) {
	p := m.instance.process
	err := m.dismissReplicas(ctx)
	if p.hold.Switchover != nil && !p.hold.Target {
		p.strays = strays{until: time.Now().Add(strayPeriod), refused: p.info.ReadOnlyErrors}
		if err = errors.Join(err, p.redis.DisconnectHeld(ctx)); p.gate != nil {
			p.gate.Drop()
		}
	}
	err = errors.Join(err, m.sample(ctx))
	return err == nil && !p.info.Primary, err
}

func (m *Manager) dismissReplicas(ctx context.Context) error {
	p := m.instance.process
	if p.gate != nil {
		p.gate.Admit("", nil)
	}
	return p.redis.DismissReplicas(ctx, 0)
}
