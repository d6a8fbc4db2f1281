package instancemanager

import (
	"context"
	"strconv"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

const (
	restInterval = time.Second
	// busyInterval applies for a while after Redis starts or is re-pointed, when someone is waiting for it.
	busyInterval = 25 * time.Millisecond
	busyPeriod   = 3 * time.Second
	// holdInterval applies while writes are held.
	holdInterval = 5 * time.Millisecond
)

// instance is what the manager remembers of its Redis. Only the holder of the turn touches it.
type instance struct {
	ledger *volume.Ledger
	// process is nil while Redis is stopped.
	process *process

	crashes          sidecar.Crashes
	busyUntil        time.Time
	terminatingSince time.Time
	// wasPrimary says that clients of -leader may have been sent to this pod.
	wasPrimary bool
}

func (m *Manager) loop(ctx context.Context) {
	m.Manage(ctx, "Redis", func() (time.Duration, error) {
		interval := restInterval
		err := m.inTurn(ctx, func() error {
			err := m.converge(ctx)
			if time.Now().Before(m.instance.busyUntil) {
				interval = busyInterval
			}
			if p := m.instance.process; p != nil && p.hold.Holding && p.hold.Switchover != nil {
				interval = holdInterval
			}
			return err
		})
		return interval, err
	})
}

// inTurn acts on Redis while nobody else does, and then reports the result.
func (m *Manager) inTurn(ctx context.Context, act func() error) error {
	select {
	case m.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-m.turn }()
	if !m.Informed() {
		return sidecar.ErrNoAnswerYet
	}
	if m.instance.ledger == nil {
		cluster := m.Cluster.Load()
		m.instance.ledger = volume.Open(m.DataDir, cluster.UID, cluster.CreationTimestamp.Time)
	}
	defer m.publish()
	return act()
}

// converge takes Redis one step towards what the fence, the grant and the spec ask of it.
func (m *Manager) converge(ctx context.Context) error {
	state, connected := m.track()
	if !connected {
		return nil
	}
	if action, why := duty.OfProcess(m.view(state)); action != duty.Look {
		return m.act(ctx, action, why)
	}
	m.resumeTenure(ctx, state)
	if state.Suspended {
		return nil
	}
	if err := m.sample(ctx); err != nil {
		return err
	}
	action, why := duty.OfRole(m.view(state))
	if action != duty.Stop {
		if err := m.configure(ctx); err != nil {
			return err
		}
	}
	return m.act(ctx, action, why)
}

func (m *Manager) view(state supervisor.State) duty.View {
	v := duty.View{Now: time.Now(), Self: m.Self, Supervisor: state, TerminatingSince: m.instance.terminatingSince}
	// A switchover's target that saw the old epoch end, and not yet its own begin, would stop.
	m.WithGrant(func(g grant.Grant) { v.Grant, v.Promised = g, m.voter.Vote().Promised })
	v.Fenced, v.FenceKnown = m.Fence()
	v.Importing = m.importing()
	if primary, found := m.voter.Primary(); found {
		v.Primary = &primary
	}
	cluster := m.Cluster.Load()
	status := &cluster.Status
	moved := status.LeaderEndpoint == v.Grant.Holder.Name && status.LeaderEndpoint != m.Self.Name
	v.Routed = moved && meta.IsStatusConditionTrue(status.Conditions, redisv1.ConditionServicesReady)
	v.Grace, v.Replicated = m.Grace(), cluster.Spec.Size() > 1
	position, certainty := m.instance.ledger.Data()
	if v.Live = certainty == instanceapi.Live; position.Born == cluster.CreationTimestamp.Unix() {
		v.DataEpoch = position.Epoch
	}
	v.Heard = m.voter.Last()
	v.Incomplete = m.instance.ledger.Incomplete() && cluster.Annotations[redisv1.AnnotationAcceptDataLoss] != strconv.FormatInt(v.Grant.Epoch, 10)
	if p := m.instance.process; p != nil {
		if moved && p.hold.MovedAt.IsZero() {
			p.hold.MovedAt = v.Now
		}
		v.Redis, v.Format, v.Served, v.Hold = p.info, p.format, p.served, p.hold
		v.Stopping = p.stop != nil
	}
	return v
}

func (m *Manager) act(ctx context.Context, action duty.Action, why string) error {
	switch action {
	case duty.Start:
		return m.start(ctx)
	case duty.Stop:
		return m.stop(ctx, why)
	case duty.Lead:
		return m.lead(ctx)
	case duty.Promote:
		return m.promote(ctx, *m.Grant.Load())
	case duty.PromoteSole:
		return m.promoteSole(ctx)
	case duty.Follow:
		return m.follow(ctx)
	case duty.FollowSource:
		return m.followSource(ctx)
	case duty.Serve:
		return m.serveAsReplica(ctx)
	case duty.HoldWrites:
		return m.holdWrites(ctx)
	case duty.HandOver:
		return m.handOver(ctx)
	case duty.StepDown:
		return m.stepDown(ctx)
	case duty.GiveUp:
		return m.giveUp(ctx)
	case duty.Reclaim:
		return m.reclaim(ctx)
	case duty.Disarm:
		return m.disarm(ctx)
	case duty.DropClients:
		return m.dropClients(ctx)
	case duty.Resume:
		return m.resume(ctx)
	default:
		return nil
	}
}
