package instancemanager

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/notify"
)

func (m *Manager) serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{Handler: m.routes(), ReadHeaderTimeout: 5 * time.Second, IdleTimeout: 2 * time.Minute}
	defer context.AfterFunc(ctx, func() {
		if err := server.Close(); err != nil {
			slog.Warn("Cannot close the API port", "error", err)
		}
	})()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (m *Manager) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+instanceapi.PathStatus, m.serveStatus)
	mux.HandleFunc("GET "+instanceapi.PathHealthz, probe(m.healthy))
	mux.HandleFunc("GET "+instanceapi.PathReadyz, probe(m.ready))
	mux.HandleFunc("POST "+instanceapi.PathHeartbeat, signed(m, func(_ context.Context, beat instanceapi.Heartbeat) (instanceapi.HeartbeatReply, error) {
		accepted, err := m.voter.Accept(beat)
		return instanceapi.HeartbeatReply{Accepted: accepted}, err
	}))
	mux.HandleFunc("POST "+instanceapi.PathRevoke, signed(m, func(_ context.Context, end instanceapi.Ending) (instanceapi.Status, error) {
		m.resign(end.Epoch)
		return m.status(), nil
	}))
	mux.HandleFunc("POST "+instanceapi.PathDetach, signed(m, func(ctx context.Context, end instanceapi.Ending) (instanceapi.Status, error) {
		err := m.detachFrom(ctx, end.Epoch)
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathPromote, signed(m, func(ctx context.Context, g grant.Grant) (instanceapi.Status, error) {
		// A promotion that has begun is finished, even if the operator stops waiting.
		err := m.inTurn(ctx, func() error { return m.promote(context.WithoutCancel(ctx), g) })
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathPrepare, signed(m, func(ctx context.Context, p instanceapi.Preparation) (instanceapi.Status, error) {
		err := m.inTurn(ctx, func() error { return m.prepare(context.WithoutCancel(ctx), p) })
		return m.status(), err
	}))
	return mux
}

func (m *Manager) serveStatus(w http.ResponseWriter, r *http.Request) {
	change, status, known := m.board.changed.Next(), m.status(), r.URL.Query()
	if known.Get("boot") == status.Boot && known.Get("revision") == strconv.FormatUint(status.Revision, 10) {
		notify.Wait(r.Context(), change, instanceapi.LongPoll)
		status = m.status()
	}
	reply(w, status)
}

func signed[Request, Reply any](m *Manager, act func(context.Context, Request) (Reply, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !instanceapi.Signed(r) {
			http.Error(w, "the request is not signed", http.StatusUnauthorized)
			return
		}
		credentials := m.credentials.Load()
		if credentials == nil {
			http.Error(w, "this instance has not read its key yet", http.StatusServiceUnavailable)
			return
		}
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, instanceapi.MaxMessageBytes))
		if err != nil {
			http.Error(w, fmt.Sprintf("cannot read a body of up to %d bytes: %v", instanceapi.MaxMessageBytes, err), http.StatusRequestEntityTooLarge)
			return
		}
		if err := instanceapi.Verify(r, body, credentials.Key, m.Self.UID, time.Now()); err != nil {
			http.Error(w, err.Error(), http.StatusUnauthorized)
			return
		}
		var request Request
		if err := json.Unmarshal(body, &request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		result, err := act(r.Context(), request)
		if err != nil {
			http.Error(w, err.Error(), http.StatusConflict)
			return
		}
		reply(w, result)
	}
}

func reply[Message any](w http.ResponseWriter, message Message) {
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(message); err != nil {
		slog.Debug("The caller left before its answer", "error", err)
	}
}
