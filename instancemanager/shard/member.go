package shard

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// busyInterval applies while someone waits for gossip to spread.
const busyInterval = 100 * time.Millisecond

// member is a node of a Redis Cluster, and its core.Mode under the vote. Only the holder of the turn touches its fields.
type member struct {
	*core.Manager
	// leased says that its role follows from the grant instead.
	leased bool
	// view is that of the running Redis, or else of its files, which viewError says are unreadable.
	view      gossip.View
	viewError error
	// process is nil while Redis is stopped, which it has been since stoppedAt.
	process   *process
	stoppedAt time.Time
	// released says that the operator wants Redis started, whatever it was before.
	released bool
	// bans are the nodes that Redis has been told to forget.
	bans bans
	// relayed is the port that relayPort has last seen to, and stopRelay closes that if it is the manager's.
	relayed   int
	stopRelay context.CancelFunc
	// journalled is the grant as a move, which runs outside the turn, has last read or written it.
	journalled atomic.Pointer[grant.Grant]
}

// Informed needs no Lease.
func (m *member) Informed() bool {
	_, connected := m.Supervisor.State()
	return connected && m.Cluster.Load() != nil && m.Credentials.Load() != nil
}

// Gated is never so: a vote may elect a replica that lacks acknowledged writes.
func (*member) Gated() bool { return false }

func (m *member) Interval() time.Duration {
	conditions := m.Cluster.Load().Status.Conditions
	state, _ := m.Supervisor.State()
	if state.Terminating || m.process != nil && !m.process.Listening() ||
		meta.IsStatusConditionTrue(conditions, redisv1.ConditionProgressing) ||
		meta.IsStatusConditionTrue(conditions, redisv1.ConditionFailoverInProgress) {
		return busyInterval
	}
	return core.RestInterval
}

func (m *member) Step(ctx context.Context) error {
	state, _ := m.Supervisor.State()
	fenced, known := m.Fence()
	switch {
	case m.process == nil && (fenced || !known || state.Terminating || m.staysDown()):
		return nil
	case m.process == nil && m.viewError != nil:
		return m.viewError
	case m.process == nil:
		return m.Start(ctx)
	case m.process.Stopping():
		return m.Stop(ctx, "an earlier attempt has failed")
	case fenced:
		return m.Stop(ctx, "it is fenced")
	case m.process.Gate != nil:
		return m.Stop(ctx, "it has a sync gate, and its shard has no lease any more")
	}
	err := m.Sample(ctx)
	if state.Terminating && !m.stillNeeded() {
		return m.Stop(ctx, "its container is terminating")
	}
	if err != nil {
		return err
	}
	if err := m.Configure(ctx); err != nil {
		return err
	}
	return errors.Join(m.guardSync(ctx), m.guardElection(ctx), m.replicate(ctx))
}

func (m *member) sharding() redisv1.Sharding { return m.Cluster.Load().Spec.Sharding() }

func (m *member) ordinal() int {
	ordinal, _ := m.Cluster.Load().Ordinal(m.Self.Name)
	return ordinal
}

func (m *member) shard() int { return redisv1.ShardOf(m.ordinal()) }

func (m *member) ownsSlots() bool { return len(m.view.Own().Slots) > 0 }
