// Package leased adds to package core how a Redis gets its role from a grant: it follows or becomes the primary, keeps the lease,
// and obeys the fence. The commands that change a role are those of a Roles.
package leased

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/instancemanager/internal/forward"
	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/standby"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// Mode is the core.Mode of a Redis whose role follows from the grant.
type Mode struct {
	*core.Manager
	roles   Roles
	voter   *lease.Voter
	session atomic.Pointer[leaseSession]
	// standbyPort is nil while it is closed.
	standbyPort atomic.Pointer[standby.Port]
	// forwarder is the latest one, which may have ended.
	forwarder atomic.Pointer[forward.Forwarder]

	// Only the holder of the turn touches the fields below. process is nil while Redis is stopped.
	process   *process
	busyUntil time.Time
	// wasPrimary says that clients of -leader may have been sent to this pod.
	wasPrimary bool
	forwarding forwardingDue
}

// New returns a mode for a manager that calls it.
func New(manager *core.Manager, roles Roles) *Mode {
	return &Mode{Manager: manager, roles: roles, voter: lease.NewVoter(manager.Wake.Raise)}
}

// Run manages an instance outside cluster mode.
func Run(ctx context.Context, s *sidecar.Sidecar) error {
	m := &Mode{voter: lease.NewVoter(s.Wake.Raise)}
	m.Manager, m.roles = core.New(s, m), replicaOf{m}
	defer m.Close()
	ctx, cancel := m.outlastForwarding(ctx)
	defer cancel()
	mux := m.Routes(ctx, m.Healthy)
	m.AddRoutes(mux)
	return s.Run(ctx, mux, m.Learn, m.WatchStatus, m.Loop)
}

// Close stops renewing the lease, and leaves that to the next manager.
func (m *Mode) Close() {
	if session := m.session.Load(); session != nil {
		session.end()
	}
	m.closeStandbyPort()
}

// Learn takes in the Lease's grant.
func (m *Mode) Learn(g grant.Grant) {
	m.voter.Learn(g)
	if session := m.session.Load(); session != nil {
		session.holder.Learn(g)
	}
}

// Leads reports whether this instance holds a lease that has not run out.
func (m *Mode) Leads() bool {
	session := m.session.Load()
	return session != nil && (session.holder.Holds() || !session.holder.Report().Grant.Terms.Expires())
}

// Holder returns the last heartbeat, and whether its epoch may still be in force.
func (m *Mode) Holder() (instanceapi.Heartbeat, bool) {
	beat := m.voter.Last()
	return beat, beat.Epoch > m.voter.Vote().Promised
}

// Abdicate lets Redis run on with no lease, as failovers are now somebody else's business.
func (m *Mode) Abdicate(ctx context.Context) error {
	if session := m.session.Load(); session != nil {
		m.resign(session.epoch)
	}
	state, _ := m.Supervisor.State()
	if state.Epoch == 0 {
		return nil
	}
	m.resign(state.Epoch)
	return m.Supervisor.Disarm(ctx, state.Process)
}
