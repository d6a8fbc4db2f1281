package leased

import (
	"context"
	"errors"
	"strconv"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/duty"
	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const (
	// busyInterval applies for a while after Redis starts or is re-pointed, when someone is waiting for it.
	busyInterval = 25 * time.Millisecond
	busyPeriod   = 3 * time.Second
	// holdInterval applies while writes are held.
	holdInterval = 5 * time.Millisecond
)

// Interval is that of core.Mode.
func (m *Mode) Interval() time.Duration {
	switch p := m.process; {
	case p != nil && p.hold.Holding && p.hold.Switchover != nil:
		return holdInterval
	case time.Now().Before(m.busyUntil):
		return busyInterval
	default:
		return core.RestInterval
	}
}

// Step carries out the decisions of package duty.
func (m *Mode) Step(ctx context.Context) error {
	return errors.Join(m.stepRole(ctx), m.tendStandbyPort(ctx, false))
}

func (m *Mode) stepRole(ctx context.Context) error {
	state, connected := m.Track()
	if err := m.tendForwarder(ctx); err != nil || !connected {
		return err
	}
	if action, why := duty.OfProcess(m.view(state)); action != duty.Look {
		return m.act(ctx, action, why)
	}
	m.resumeSession(ctx, state)
	if state.Suspended {
		return nil
	}
	if err := m.Sample(ctx); err != nil {
		return err
	}
	action, why := duty.OfRole(m.view(state))
	if action != duty.Stop {
		if err := m.Configure(ctx); err != nil {
			return err
		}
	}
	return m.act(ctx, action, why)
}

func (m *Mode) view(state supervisor.State) duty.View {
	v := duty.View{Now: time.Now(), Self: m.Self, Supervisor: state, TerminatingSince: m.TerminatingSince}
	// A switchover's target that saw the old epoch end, and not yet its own begin, would stop.
	m.WithGrant(func(g grant.Grant) { v.Grant, v.Promised = g, m.voter.Vote().Promised })
	var followed int64
	if p := m.process; p != nil && p.Info.Source != "" {
		followed = p.Info.SourceEpoch
	}
	m.Followed.Store(followed)
	v.Fenced, v.FenceKnown = m.Fence()
	v.Importing = m.importing()
	if primary, found := m.roles.Primary(); found {
		v.Primary = &primary
	}
	cluster := m.Cluster.Load()
	v.Grace, v.Replicated = m.Grace(), cluster.Spec.Size() > 1
	v.NeedsReplica = cluster.Spec.MinSyncReplicas > 0 && !cluster.Spec.Gated()
	position, certainty := m.Ledger.Data()
	if v.Live = certainty == instanceapi.Live; position.Born == cluster.CreationTimestamp.Unix() {
		v.DataEpoch = position.Epoch
	}
	v.Heard = m.voter.Last()
	v.Incomplete = m.Ledger.Incomplete() && cluster.Annotations[redisv1.AnnotationAcceptDataLoss] != strconv.FormatInt(v.Grant.Epoch, 10)
	if p := m.process; p != nil {
		v.Redis, v.Format, v.Served, v.Hold = p.Info, p.format, p.served, p.hold
		v.Stopping, v.Open = p.Stopping(), p.Listening()
	}
	return v
}

func (m *Mode) act(ctx context.Context, action duty.Action, why string) error {
	switch action {
	case duty.Start:
		if may, err := m.roles.MayStart(ctx); !may {
			return err
		}
		return m.Start(ctx)
	case duty.Stop:
		return m.stop(ctx, why)
	case duty.Lead:
		return m.lead(ctx)
	case duty.Promote:
		return m.promote(ctx, *m.Grant.Load())
	case duty.NextEpoch:
		return m.takeUpNextEpoch(ctx)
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
		return m.swapRoles(ctx)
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
