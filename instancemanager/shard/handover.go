package shard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/gossip"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	// voteTime is a little more than Redis gives a manual failover.
	voteTime = 5500 * time.Millisecond
	// holdInterval applies while writes are held.
	holdInterval = 5 * time.Millisecond
)

var errAborted = errors.New("it was aborted")

// handover is a primary's side of a switchover.
//
// CLUSTER FAILOVER alone pauses the primary for five seconds whatever the timeout, and then lets it go on, even if
// the replica has won at the last moment. So the manager holds the writes itself: it asks for the vote only once
// the replica has them all, and lets go only once it knows the result.
type handover struct {
	*manager
	instanceapi.HandOver
	p    *process
	self gossip.ID
}

func (m *manager) beginHandover(ctx context.Context, request instanceapi.HandOver) {
	p := m.process
	switch {
	case p.yielding.Request == request.Request && request.Abort && p.withdraw != nil:
		p.withdraw(errAborted)
	case p.yielding.Request == request.Request || p.withdraw != nil:
	case request.Abort:
		p.yielding = instanceapi.Yielding{Request: request.Request, State: redisv1.NoFailover, Failure: errAborted.Error()}
	case p.migration.Running || !p.info.Primary:
	default:
		p.yielding = instanceapi.Yielding{Request: request.Request, State: redisv1.WaitingForSync}
		var wanted context.Context
		wanted, p.withdraw = context.WithCancelCause(ctx)
		go handover{m, request, p, m.view.Self}.run(ctx, wanted)
	}
}

func (h handover) run(ctx, wanted context.Context) {
	slog.Info("Holding writes, to hand over", "to", h.To.Node)
	// A primary that has heard no result for this long is cut off, and Redis refuses its writes.
	began, uncertain := time.Now(), voteTime+2*h.sharding().NodeTimeout
	err := h.p.redis.PauseWritesFor(ctx, h.Timeout+uncertain+peerTimeout)
	if err == nil {
		err = h.catchUp(wanted)
	}
	if err == nil {
		h.tell(func() { h.p.yielding.State = redisv1.FailoverInProgress })
		err = h.elect(ctx, uncertain)
	}
	if err := h.p.redis.ResumeWrites(context.WithoutCancel(ctx)); err != nil {
		slog.Warn("Cannot end the pause, which will run out", "error", err)
	}
	pause := time.Since(began)
	slog.Info("Writes are no longer held", "pause", pause, "error", err)
	h.tell(func() {
		h.p.withdraw(nil)
		if h.p.yielding.State, h.p.yielding.Pause, h.p.withdraw = redisv1.NoFailover, pause, nil; err != nil {
			h.p.yielding.Failure = err.Error()
		}
	})
}

func (h handover) catchUp(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, h.Timeout, fmt.Errorf("the target did not catch up within %s", h.Timeout))
	defer cancel()
	for notify.Wait(ctx, nil, holdInterval) {
		own, errOwn := h.p.redis.Info(ctx)
		target, err := h.order(ctx, nil)
		if errOwn == nil && err == nil && target.LinkUp && target.Member.History == own.ReplicationID && target.Offset >= own.Offset {
			return nil
		}
	}
	return context.Cause(ctx)
}

func (h handover) elect(ctx context.Context, uncertain time.Duration) error {
	if err := h.p.redis.DisconnectBlockers(ctx); err != nil {
		return err
	}
	asked := time.Now()
	_, err := h.order(ctx, &instanceapi.Candidacy{Replaces: h.self, Mode: redisv1.SwitchoverDefault})
	// With an error it may have stood all the same, up to now.
	if err != nil {
		slog.Warn("The target may not be standing", "error", err)
		asked = time.Now()
	}
	for time.Since(asked) < uncertain && notify.Wait(ctx, nil, holdInterval) {
		if own, err := h.p.redis.Info(ctx); err == nil && !own.Primary {
			return nil
		}
		if time.Since(asked) < voteTime {
			continue
		}
		if target, err := h.order(ctx, nil); err == nil && target.Member.Own().Follows == h.self {
			break
		}
	}
	return errors.New("the target was not elected")
}

func (h handover) order(ctx context.Context, candidacy *instanceapi.Candidacy) (*instanceapi.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	return h.Peers.Order(ctx, h.To.Target(), h.Credentials.Load().Key, instanceapi.Order{Node: h.To.Node, Stand: candidacy})
}
