package instancemanager

import (
	"context"
	"net/http"

	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

func (m *Manager) routes(ctx context.Context) http.Handler {
	mux := m.Routes(m.status, m.gateWait)
	mux.HandleFunc("GET "+instanceapi.PathHealthz, sidecar.Probe(m.healthy))
	mux.HandleFunc("GET "+instanceapi.PathReadyz, sidecar.Readiness(m.status))
	mux.HandleFunc("POST "+instanceapi.PathHeartbeat, sidecar.Signed(m.Sidecar, func(_ context.Context, beat instanceapi.Heartbeat) (instanceapi.HeartbeatReply, error) {
		accepted, err := m.voter.Accept(beat)
		return instanceapi.HeartbeatReply{Accepted: accepted}, err
	}))
	mux.HandleFunc("POST "+instanceapi.PathRevoke, sidecar.Signed(m.Sidecar, func(_ context.Context, end instanceapi.Ending) (instanceapi.Status, error) {
		m.resign(end.Epoch)
		return m.status(), nil
	}))
	mux.HandleFunc("POST "+instanceapi.PathDetach, sidecar.Signed(m.Sidecar, func(ctx context.Context, end instanceapi.Ending) (instanceapi.Status, error) {
		err := m.detachFrom(ctx, end.Epoch)
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathPromote, sidecar.Signed(m.Sidecar, func(ctx context.Context, g grant.Grant) (instanceapi.Status, error) {
		// A promotion that has begun is finished, even if the operator stops waiting.
		err := m.inTurn(ctx, func() error { return m.promote(context.WithoutCancel(ctx), g) })
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathPrepare, sidecar.Signed(m.Sidecar, func(ctx context.Context, p instanceapi.Preparation) (instanceapi.Status, error) {
		err := m.inTurn(ctx, func() error { return m.prepare(context.WithoutCancel(ctx), p) })
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathElect, sidecar.Signed(m.Sidecar, func(ctx context.Context, e instanceapi.Election) (instanceapi.Status, error) {
		err := m.inTurn(ctx, func() error { return m.takeUpElection(context.WithoutCancel(ctx), e.Epoch) })
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathTask, m.ServeTask(ctx, m.status))
	return mux
}
