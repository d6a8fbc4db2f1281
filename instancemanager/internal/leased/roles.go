package leased

import (
	"context"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// Roles is how Redis is told its role. Each method is called by the holder of the turn, and can be repeated.
type Roles interface {
	// InCharge reports whether the grant decides Redis's role now. If it does not, no request may change that role.
	InCharge() bool
	// PreparePromotion comes before the lease is taken up, and Promote after writes have been paused.
	PreparePromotion(ctx context.Context, g grant.Grant)
	Promote(ctx context.Context, g grant.Grant) error
	// Primary returns the heartbeat of the instance to follow, if there is one. Follow points a detached replica at that.
	Primary() (instanceapi.Heartbeat, bool)
	Follow(ctx context.Context, primary instanceapi.Heartbeat) error
	// Detach makes Redis a replica of nothing.
	Detach(ctx context.Context) error
	// Yield gives up the role of a paused primary, whose target has every write and takes replicas at a port.
	Yield(ctx context.Context, switchover *grant.Switchover, port int, timeout time.Duration) error

	// Redirects reports whether Redis itself sends clients to the primary. If not, a former primary forwards them.
	Redirects() bool
	// MayStart reports whether a Redis that started now, with its port closed, could do no harm.
	MayStart(ctx context.Context) (bool, error)
	// MayThaw reports whether a frozen primary, behind its closed gate, can do no harm in the time that a clean exit takes.
	MayThaw(ctx context.Context, epoch int64) bool
}

// replicaOf is the Roles outside cluster mode: REPLICAOF and FAILOVER.
type replicaOf struct{ m *Mode }

func (replicaOf) InCharge() bool { return true }

func (r replicaOf) PreparePromotion(ctx context.Context, g grant.Grant) {
	if g.Standby && !r.m.process.Info.Primary {
		// The first primary of a standby is still attached to the source, whose writes the pause would hold.
		if err := r.m.detach(ctx); err != nil {
			slog.Warn("The standby may need another full sync", "error", err)
		}
	}
	if info := r.m.process.Info; !info.Primary && !info.Backlog && info.Offset > 1 && !g.Sole() {
		if err := r.m.process.Redis.StartBacklog(ctx); err != nil {
			slog.Warn("The replicas will need a full sync", "error", err)
		}
	}
}

func (r replicaOf) Promote(ctx context.Context, g grant.Grant) error {
	if g.Standby {
		return r.m.takeStandbyRole(ctx)
	}
	return r.m.process.Redis.Promote(ctx)
}

func (r replicaOf) Primary() (instanceapi.Heartbeat, bool) { return r.m.voter.Primary() }

func (r replicaOf) Follow(ctx context.Context, primary instanceapi.Heartbeat) error {
	return r.m.process.Redis.Follow(ctx, primary.Epoch, primary.IP, primary.Port)
}

func (r replicaOf) Detach(ctx context.Context) error { return r.m.process.Redis.Detach(ctx) }

func (r replicaOf) Yield(ctx context.Context, switchover *grant.Switchover, port int, timeout time.Duration) error {
	if r.m.process.Info.Standby {
		// Neither takes writes, and Redis has no FAILOVER between two replicas.
		return r.Detach(ctx)
	}
	return r.m.process.Redis.Failover(ctx, switchover.Epoch, switchover.Target.IP, port, timeout)
}

func (replicaOf) Redirects() bool { return false }

func (replicaOf) MayStart(context.Context) (bool, error) { return true, nil }

func (replicaOf) MayThaw(context.Context, int64) bool { return true }
