// Package shard is the sidecar of a data pod in cluster mode. It starts Redis with its port closed, opens that
// for a replica that has synced or a primary that the operator has chosen, and carries out the operator's orders.
// Redis Cluster detects failures and elects by itself.
package shard

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/gossip"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

const (
	restInterval = time.Second
	// busyInterval applies while someone waits for gossip to spread.
	busyInterval = 100 * time.Millisecond
)

type manager struct {
	*sidecar.Sidecar
	reported atomic.Pointer[report]

	// mu is held by whoever acts on Redis, and guards the rest. A task takes it only to tell how far it has come.
	mu      sync.Mutex
	ledger  *volume.Ledger
	ordinal int
	// view is that of the running Redis, or else of its files, which viewError says are unreadable.
	view      gossip.View
	viewError error
	// process is nil while Redis is stopped, which it has been since stoppedAt.
	process   *process
	stoppedAt time.Time
	crashes   sidecar.Crashes
	// released says that the operator wants Redis started, whatever it was before.
	released         bool
	terminatingSince time.Time
}

// Run manages the instance until the context ends, and leaves Redis as it is.
func Run(ctx context.Context, s *sidecar.Sidecar) error {
	m := &manager{Sidecar: s, stoppedAt: time.Now(), terminatingSince: time.Now()}
	m.reported.Store(&report{Status: instanceapi.Status{Redis: instanceapi.Redis{State: instanceapi.StateUnknown}}})
	mux := s.Routes(m.status)
	mux.HandleFunc("GET "+instanceapi.PathHealthz, sidecar.Probe(s.Unfenced))
	mux.HandleFunc("GET "+instanceapi.PathReadyz, sidecar.Readiness(m.status))
	mux.HandleFunc("POST "+instanceapi.PathOrder, sidecar.Signed(s, func(request context.Context, order instanceapi.Order) (instanceapi.Status, error) {
		// An order that has begun is finished, even if its sender stops waiting. One that has not is dropped.
		err := m.inTurn(func() error {
			if err := request.Err(); err != nil {
				return err
			}
			return m.obey(ctx, order)
		})
		return m.status(), err
	}))
	mux.HandleFunc("POST "+instanceapi.PathTask, s.ServeTask(ctx, m.status))
	return s.Run(ctx, mux, nil, m.loop)
}

func (m *manager) loop(ctx context.Context) {
	m.Manage(ctx, "Redis", func() (time.Duration, error) {
		interval := restInterval
		err := m.inTurn(func() error {
			err := m.converge(ctx)
			if m.awaited() {
				interval = busyInterval
			}
			return err
		})
		return interval, err
	})
}

// inTurn acts on Redis while nobody else does, and then reports the result.
func (m *manager) inTurn(act func() error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	cluster := m.Cluster.Load()
	if _, connected := m.Supervisor.State(); cluster == nil || m.Credentials.Load() == nil || !connected {
		return sidecar.ErrNoAnswerYet
	}
	if m.ledger == nil {
		m.ledger = volume.Open(m.DataDir, cluster.UID, cluster.CreationTimestamp.Time)
		m.ordinal, _ = cluster.Ordinal(m.Self.Name)
	}
	defer m.publish()
	m.track()
	return act()
}

func (m *manager) awaited() bool {
	conditions := m.Cluster.Load().Status.Conditions
	state, _ := m.Supervisor.State()
	return state.Terminating || m.process != nil && !m.process.info.Listening ||
		meta.IsStatusConditionTrue(conditions, redisv1.ConditionProgressing) || meta.IsStatusConditionTrue(conditions, redisv1.ConditionFailoverInProgress)
}

func (m *manager) sharding() redisv1.Sharding { return m.Cluster.Load().Spec.Sharding() }

// converge takes Redis one step towards what the fence and the spec ask of it.
func (m *manager) converge(ctx context.Context) error {
	state, _ := m.Supervisor.State()
	fenced, known := m.Fence()
	switch {
	case m.process == nil && (fenced || !known || state.Terminating || m.held()):
		return nil
	case m.process == nil:
		return m.start(ctx)
	case m.process.stop != nil:
		return m.stop(ctx, "an earlier attempt has failed")
	case fenced:
		return m.stop(ctx, "it is fenced")
	}
	err := m.sample(ctx)
	if state.Terminating && !m.stillNeeded() {
		return m.stop(ctx, "its container is terminating")
	}
	if err != nil {
		return err
	}
	if err := m.configure(ctx); err != nil {
		return err
	}
	return errors.Join(m.guardFormat(ctx), m.guardElection(ctx), m.replicate(ctx))
}

// tell changes what a task reports.
func (m *manager) tell(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	m.Wake.Raise()
}
