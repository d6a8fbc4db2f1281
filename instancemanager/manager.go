// Package instancemanager is the sidecar of a data pod outside cluster mode. It starts Redis behind the boot guard,
// follows or becomes the primary, keeps the lease, obeys the fence, and reports all this on its port.
package instancemanager

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/metrics"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// Manager runs one instance.
type Manager struct {
	*sidecar.Sidecar
	voter  *lease.Voter
	tenure atomic.Pointer[tenure]
	// gateWait outlives each gate, which lasts only as long as its Redis.
	gateWait prometheus.Histogram

	// turn is held by whoever acts on Redis: the main loop, or a request of the operator.
	turn     chan struct{}
	instance instance
	// reported can be read while the holder of the turn waits for Redis or the disk.
	reported atomic.Pointer[report]
}

// Run manages the instance until the context ends. It leaves Redis as it is: if that is a primary, the
// next manager takes up its lease, or the supervisor enforces it.
func Run(ctx context.Context, s *sidecar.Sidecar) error {
	m := &Manager{Sidecar: s, voter: lease.NewVoter(s.Wake.Raise), gateWait: metrics.NewGateWait(), turn: make(chan struct{}, 1)}
	m.instance.terminatingSince = time.Now()
	m.reported.Store(&report{Redis: instanceapi.Redis{State: instanceapi.StateUnknown}})
	defer func() {
		if t := m.tenure.Load(); t != nil {
			t.end()
		}
	}()
	return s.Run(ctx, m.routes(ctx), m.learn, m.watchStatus, m.loop)
}

func (m *Manager) learn(g grant.Grant) {
	m.voter.Learn(g)
	if t := m.tenure.Load(); t != nil {
		t.holder.Learn(g)
	}
}
