// Package sentinel is the sidecar of a Sentinel's pod. It starts Sentinel from the grant in the Lease, and then
// carries the later of the two epochs across: the operator's to Sentinel, and Sentinel's to the new primary.
package sentinel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const (
	restInterval = time.Second
	// busyInterval applies while Sentinel starts.
	busyInterval = 25 * time.Millisecond
	electTimeout = time.Second
)

type manager struct {
	*sidecar.Sidecar
	sentinel admin.Sentinel
	// sample is the status, less its numbers.
	sample atomic.Pointer[instanceapi.Status]

	// mu is held by whoever acts on Sentinel.
	mu        sync.Mutex
	startedAt time.Time
	applied   configuration
	// tlsCurrentAt is when Sentinel was last known to have the certificates that it needs.
	tlsCurrentAt time.Time
}

// Run manages the Sentinel until the context ends, and leaves it as it is.
func Run(ctx context.Context, s *sidecar.Sidecar) error {
	m := &manager{Sidecar: s, sentinel: admin.ConnectSentinel(s.Host, s.RunDir.RedisSocket(), s.Password, masterName(s.Config))}
	m.report(instanceapi.StateUnknown, nil)
	// This also ends TLS. Sentinel has no CONFIG SET, so it could take up a renewed certificate only by a restart.
	listener, err := s.ListenOn(ctx, s.SentinelPort)
	if err != nil {
		return err
	}
	go s.Relay(ctx, listener, "unix", s.RunDir.RedisSocket(), func(client io.Writer, sentinel io.Reader) {
		copyReplies(client, sentinel, func() addressBook { return newAddressBook(s.Cluster.Load(), s.Grant.Load(), s.SentinelPort) })
	})
	mux := s.Routes(m.status)
	mux.HandleFunc("GET "+instanceapi.PathReadyz, sidecar.Probe(m.ready))
	mux.HandleFunc("POST "+instanceapi.PathReset, sidecar.Signed(s, m.reset))
	return errors.Join(s.Run(ctx, mux, func(grant.Grant) {}, m.loop, m.watch), m.sentinel.Close())
}

func (m *manager) watch(ctx context.Context) {
	for delay := time.Duration(0); notify.Wait(ctx, nil, delay); delay = restInterval / 4 {
		slog.Debug("Lost Sentinel's events", "error", m.sentinel.Watch(ctx, m.Wake.Raise))
	}
}

func (m *manager) loop(ctx context.Context) {
	m.Manage(ctx, "Sentinel", func() (time.Duration, error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		err := m.converge(ctx)
		if time.Since(m.startedAt) < restInterval {
			if state, _ := m.Supervisor.State(); state.Process != 0 {
				err = sidecar.ErrNoAnswerYet
			}
			return busyInterval, err
		}
		return restInterval, err
	})
}

func (m *manager) converge(ctx context.Context) error {
	state, connected := m.Supervisor.State()
	switch {
	case !connected:
		m.report(instanceapi.StateUnknown, nil)
		return nil
	case state.Terminating:
		m.report(instanceapi.StateStopped, nil)
		return m.Supervisor.Stop(ctx)
	case !m.Informed():
		return nil
	case state.Process == 0:
		m.report(instanceapi.StateStopped, nil)
		return m.start(ctx)
	case m.Grant.Load().Standby:
		slog.Info("Stopping Sentinel, as a standby cluster has no primary that takes writes")
		return m.Supervisor.Stop(ctx)
	}
	view, err := m.look(ctx)
	if err != nil {
		return err
	}
	switch g := m.Grant.Load(); {
	case m.hasStaleTLS() && !view.Leading && view.Epoch <= g.Epoch:
		slog.Info("Restarting Sentinel, which reads its certificates only as it starts")
		return m.Supervisor.Stop(ctx)
	case view.Epoch < g.Epoch && !g.Revoked:
		err = m.tell(ctx, g)
	case view.Epoch > g.Epoch && g.Delegated():
		err = m.elect(ctx, g, view)
	case view.Epoch == g.Epoch && view.Primary.IP != g.Holder.IP && !view.Leading && !g.Revoked:
		slog.Warn("Restarting Sentinel, which names another primary for this epoch", "epoch", g.Epoch, "ip", view.Primary.IP)
		return m.Supervisor.Stop(ctx)
	}
	return errors.Join(err, m.configure(ctx, state.Process))
}

func (m *manager) look(ctx context.Context) (*instanceapi.Sentinel, error) {
	view, err := m.sentinel.View(ctx)
	if err != nil {
		m.report(instanceapi.StateUnknown, nil)
		return nil, err
	}
	m.report(instanceapi.StateRunning, view)
	return view, nil
}

// tell passes on a primary that the operator has made: in a switchover, or where the Sentinels could not.
func (m *manager) tell(ctx context.Context, g *grant.Grant) error {
	slog.Info("Telling Sentinel of the primary", "epoch", g.Epoch, "pod", g.Holder.Name)
	err := m.sentinel.Tell(ctx, g.Epoch, g.Holder.IP, m.RedisPort)
	if errors.Is(err, admin.ErrNoPeer) {
		// It starts again from the grant.
		return m.Supervisor.Stop(ctx)
	}
	return err
}

// elect passes on a primary that the Sentinels have made. It is repeated until the Lease shows that.
func (m *manager) elect(ctx context.Context, g *grant.Grant, view *instanceapi.Sentinel) error {
	err := fmt.Errorf("the Sentinels name %s, which is no instance of this cluster", view.Primary.IP)
	ctx, cancel := context.WithTimeout(ctx, electTimeout)
	defer cancel()
	// A member that has no pod keeps its last IP, which another may have by now.
	for _, member := range g.Terms.Members {
		if member.IP == view.Primary.IP && err != nil {
			_, err = m.Peers.Elect(ctx, instanceapi.Target{IP: member.IP, UID: member.UID}, m.Credentials.Load().Key, instanceapi.Election{Epoch: view.Epoch})
		}
	}
	return err
}

func (m *manager) reset(ctx context.Context, request instanceapi.Reset) (instanceapi.Status, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, err := m.look(ctx); err != nil {
		return instanceapi.Status{}, err
	}
	// A Sentinel that forgot its replicas in a failover could never finish it.
	if status := m.status(); status.Boot != request.Boot || status.Revision != request.Revision {
		return status, errors.New("this Sentinel has changed since it was looked at")
	}
	slog.Info("Resetting Sentinel, which knows pods that are gone")
	if err := m.sentinel.Reset(ctx); err != nil {
		return instanceapi.Status{}, err
	}
	_, err := m.look(ctx)
	return m.status(), err
}

func (m *manager) report(state instanceapi.State, view *instanceapi.Sentinel) {
	m.sample.Store(&instanceapi.Status{
		Ready: view != nil, Redis: instanceapi.Redis{State: state}, Sentinel: view, Config: instanceapi.Config{Generation: m.applied.generation},
	})
	m.status()
}

func (m *manager) status() instanceapi.Status {
	return m.Post(func() instanceapi.Status { return *m.sample.Load() })
}

func (m *manager) ready(*http.Request) error {
	if status := m.status(); !status.Ready {
		return fmt.Errorf("not serving: Sentinel is %s; it starts once the cluster has a primary that takes writes", status.State)
	}
	return nil
}
