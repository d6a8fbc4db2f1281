// Package core is the manager of a data pod, in every mode. It starts Redis behind the boot guard, samples and
// configures it, keeps the volume's ledger, stops it in good order, and publishes its status. What gives Redis
// its role is a Mode.
package core

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/redisoperator/redis-operator/instancemanager/metrics"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// RestInterval is the time between two steps while nobody waits for Redis.
const RestInterval = time.Second

// Manager runs the Redis of one pod.
type Manager struct {
	*sidecar.Sidecar
	mode Mode
	// gateWait outlives each gate, which lasts only as long as its Redis.
	gateWait prometheus.Histogram
	// reported can be read while the holder of the turn waits for Redis or the disk.
	reported atomic.Pointer[report]

	// turn is held by whoever acts on Redis: the main loop, or a request. It guards the fields below.
	turn   chan struct{}
	Ledger *volume.Ledger
	// process is nil while Redis is stopped.
	process *Process
	crashes sidecar.Crashes
	// TerminatingSince is when the container was last seen not to be terminating.
	TerminatingSince time.Time
}

// New returns a manager that has not started anything.
func New(s *sidecar.Sidecar, mode Mode) *Manager {
	m := &Manager{Sidecar: s, mode: mode, gateWait: metrics.NewGateWait(), turn: make(chan struct{}, 1), TerminatingSince: time.Now()}
	m.reported.Store(&report{Status: instanceapi.Status{Redis: instanceapi.Redis{State: instanceapi.StateUnknown}}})
	return m
}

// Routes returns those of every data pod. The check healthy answers /healthz.
func (m *Manager) Routes(ctx context.Context, healthy func(*http.Request) error) *http.ServeMux {
	mux := m.Sidecar.Routes(m.Status, m.gateWait)
	mux.HandleFunc("GET "+instanceapi.PathHealthz, sidecar.Probe(healthy))
	mux.HandleFunc("GET "+instanceapi.PathReadyz, sidecar.Readiness(m.Status))
	mux.HandleFunc("POST "+instanceapi.PathTask, m.ServeTask(ctx, m.Status))
	mux.HandleFunc("POST "+instanceapi.PathOptions, sidecar.Signed(m.Sidecar, m.options))
	return mux
}

// Handle serves a signed request in a turn, and answers with the status. A request that has got its turn is
// finished, even if its sender stops waiting. One that has not is dropped.
func Handle[Request any](m *Manager, act func(context.Context, Request) error) http.HandlerFunc {
	return sidecar.Signed(m.Sidecar, func(ctx context.Context, request Request) (instanceapi.Status, error) {
		err := m.InTurn(ctx, func() error { return act(context.WithoutCancel(ctx), request) })
		return m.Status(), err
	})
}

// Loop takes the mode's steps until the context ends.
func (m *Manager) Loop(ctx context.Context) {
	// Redis runs on, for the next manager to adopt. The connection to it stays open, for a task that has a pause to end.
	defer m.Update(func() {
		if m.process != nil && m.process.Gate != nil {
			m.process.Gate.Close()
		}
		m.FinishArchive(context.WithoutCancel(ctx), lastSegmentTime)
	})
	m.Manage(ctx, "Redis", func() (time.Duration, error) {
		interval := RestInterval
		err := m.InTurn(ctx, func() error {
			err := m.mode.Step(ctx)
			interval = m.mode.Interval()
			m.TendArchive(ctx, m.archived())
			return err
		})
		return interval, err
	})
}

// InTurn acts on Redis while nobody else does, and then reports the result.
func (m *Manager) InTurn(ctx context.Context, act func() error) error {
	select {
	case m.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-m.turn }()
	if err := ctx.Err(); err != nil {
		return err
	}
	if !m.mode.Informed() {
		return sidecar.ErrNoAnswerYet
	}
	if m.Ledger == nil {
		cluster := m.Cluster.Load()
		m.Ledger = volume.Open(m.DataDir, cluster.UID, cluster.CreationTimestamp.Time)
	}
	defer m.Publish()
	m.Track()
	return act()
}

// Update is for work that runs outside the turn. It changes what the turn guards, and has the next step report that.
func (m *Manager) Update(change func()) {
	m.turn <- struct{}{}
	defer func() { <-m.turn }()
	change()
	m.Wake.Raise()
}
