// Package duty decides what the instance manager does next. It is pure: a View goes in and an Action comes
// out. It holds the boot guard, the fence, and both ends of a switchover.
package duty

import (
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/rdbformat"
)

// View is all that a decision may depend on.
type View struct {
	Now  time.Time
	Self grant.Member
	// Grant is the Lease as last seen, and Promised the highest epoch that is known to have ended.
	Grant    grant.Grant
	Promised int64
	// Primary is the last heartbeat, if its sender may be followed.
	Primary *instanceapi.Heartbeat
	// Heard is the last heartbeat of any sender.
	Heard instanceapi.Heartbeat
	// FenceKnown is false while the list of fenced instances cannot be read.
	Fenced, FenceKnown bool

	Supervisor       supervisor.State
	TerminatingSince time.Time
	// Grace is the pod's grace period, and Stopping says that Redis is being stopped.
	Grace    time.Duration
	Stopping bool
	// Replicated says that the spec asks for more than one instance.
	Replicated bool
	// NeedsReplica says that a primary refuses writes until a replica has attached, and has no gate to hold them meanwhile.
	NeedsReplica bool

	// Redis is the last sample. Format is its RDB version, and Served says that it has been the primary.
	Redis  admin.Info
	Format int
	Served bool
	// Open says that clients can connect, to Redis or to its gate.
	Open bool
	// Live says that it has synced, or been the primary, since it started.
	Live bool
	// DataEpoch is the last epoch of this cluster that its data took part in.
	DataEpoch int64
	// Incomplete says that its data is known to be less than it should be, and that nobody has accepted that.
	Incomplete bool
	Hold       Hold
	// Deprecated: Routed has no effect, as no switchover waits for the Services.
	Routed bool
	// Importing says that the cluster has no epoch yet, and follows an outside Redis.
	Importing bool
}

// Action is one thing to do. Each can be repeated.
type Action int

// The actions.
const (
	// Nothing waits for a change.
	Nothing Action = iota
	// Look samples Redis, and asks OfRole.
	Look
	// Start starts Redis behind the boot guard.
	Start
	// Stop ends Redis.
	Stop
	// Lead keeps a primary's port and gate in step with its grant.
	Lead
	// Promote takes up the grant in the Lease, and PromoteSole first makes one.
	Promote
	PromoteSole
	// Follow points a replica at the primary, and Serve lets clients in to one that has synced.
	Follow
	Serve

	// FollowSource looks after the link to an outside Redis.
	FollowSource
	// HoldWrites pauses the old primary of a switchover.
	HoldWrites
	// HandOver swaps its role with the target's, once that has caught up.
	HandOver
	// StepDown makes it a replica, whatever the target has.
	StepDown
	// GiveUp aborts FAILOVER, and withdraws the switchover in the Lease.
	GiveUp
	// Reclaim makes it the primary again.
	Reclaim
	// Disarm ends its lease and leaves it running, as a replica.
	Disarm
	// DropClients sends its clients to the new primary.
	DropClients
	// Resume ends a hold, on either side.
	Resume

	// NextEpoch has a standby's primary take up the grant that follows its own.
	NextEpoch
)

// switchoverPatience is how long a terminating primary waits for the operator to move it. Most of a short grace period is
// kept for its data.
func switchoverPatience(grace time.Duration) time.Duration {
	if longest := supervisor.Patience - 5*time.Second; grace == 0 || grace/3 > longest {
		return longest
	}
	return grace / 3
}

// OfProcess decides whether Redis is to run. With Stop comes the reason.
func OfProcess(v View) (Action, string) {
	process := v.Supervisor
	ended := process.Epoch != 0 && process.Epoch <= v.Promised
	switch {
	case process.Process == 0 && (v.Fenced || !v.FenceKnown || process.Terminating):
		return Nothing, ""
	case process.Process == 0:
		return Start, ""
	case v.Stopping:
		return Stop, "an earlier attempt has failed"
	case v.Fenced:
		return Stop, "this instance is fenced"
	case process.Terminating && !v.handsOver():
		return Stop, "the container is terminating"
	case ended && v.Hold.Yielded && !process.Suspended:
		return Disarm, ""
	case ended && v.Redis.Standby && v.mayTakeUp() && !process.Suspended:
		return NextEpoch, ""
	case ended:
		return Stop, "its grant has ended"
	default:
		return Look, ""
	}
}

func (v View) handsOver() bool {
	leadsOthers := v.Supervisor.Epoch != 0 && !v.Grant.Sole()
	return (leadsOthers || v.Hold.Holding && !v.Hold.Target) && !v.Supervisor.Suspended && v.Now.Sub(v.TerminatingSince) < switchoverPatience(v.Grace)
}

// OfRole decides what a running Redis is to be.
func OfRole(v View) (Action, string) {
	if v.Hold.Holding {
		if action, why := v.ofHold(); action != Look {
			return action, why
		}
	}
	armed := v.Supervisor.Epoch != 0
	switch {
	case v.Redis.Primary && !armed && (!v.Hold.Holding || v.Hold.Switchover == nil) && OfSentinels(v).Repoint:
		// A Sentinel has promoted it. They will either give it an epoch, or make it a replica again.
		return Nothing, ""
	case v.Redis.Primary && !armed && v.Grant.Elected && v.mayTakeUp():
		// The lease takes over from a vote.
		return Promote, ""
	// Only a restart is sure to drop every client, and to put Redis back behind the boot guard.
	case v.Redis.Primary && !armed, v.Redis.Unseated && v.Open && !v.Hold.Holding:
		return Stop, "it is a primary with no grant"
	case !v.Redis.Primary && v.Served:
		return Stop, "it was made a replica by hand"
	case v.Redis.Loading:
		return Nothing, ""
	case v.Redis.Primary && v.switching() && !v.Hold.Switchover.Is(v.Grant.Switchover):
		return HoldWrites, ""
	case v.Redis.Primary && v.switching():
		// It has given up, and the target is paused until the Lease says so.
		return GiveUp, ""
	case v.Redis.Primary:
		return Lead, ""
	case v.standsAlone():
		return PromoteSole, ""
	case armed:
		// The operator will repeat the promotion.
		return Nothing, ""
	case v.Importing:
		return FollowSource, ""
	case v.Primary != nil && (v.Redis.Source != v.Primary.IP || v.Redis.SourceEpoch != v.Primary.Epoch) && !v.TooOld():
		return Follow, ""
	case v.Redis.LinkUp, v.Live && !v.Redis.Listening && !v.Redis.Unseated:
		return Serve, ""
	default:
		return Nothing, ""
	}
}

// mayTakeUp reports whether the grant is this very process's, and has not ended.
func (v View) mayTakeUp() bool {
	g := v.Grant
	return g.Holder.UID == v.Self.UID && g.RunID == v.Redis.RunID && !g.Revoked && g.Epoch > v.Promised
}

// standsAlone reports whether this instance may grant itself the next epoch. A Lease that has been put back to an older
// copy may say so wrongly, so the spec and all that the instance remembers must agree.
func (v View) standsAlone() bool {
	g := v.Grant
	return g.Sole() && !g.Revoked && g.Holder.Name == v.Self.Name && !v.Incomplete &&
		!v.Replicated && max(v.Promised, v.Heard.Epoch, v.DataEpoch) <= g.Epoch
}

// Lagging reports whether a replica lacks what its primary last said was due.
func (v View) Lagging() bool {
	return v.Live && !v.Redis.Primary && v.DataEpoch == v.Heard.Epoch && v.Redis.Offset < v.Heard.Due
}

// OfSentinels decides what the Sentinels may do. They would promote an empty replica, one that has fallen
// behind, or one that the operator is choosing among.
func OfSentinels(v View) conf.SentinelRights {
	unended := v.Promised < v.Grant.Epoch || v.Primary != nil || v.Supervisor.Epoch > v.Promised
	// With no API server, only the heartbeats tell of a later grant.
	takenBack := v.Primary != nil && v.Primary.Epoch > v.Grant.Epoch && !v.Primary.Delegated
	behind := v.Redis.Offset < v.Grant.Behind[v.Self.Name] || v.Lagging()
	return conf.SentinelRights{
		// A pause would hold a greeting, and the pings behind it, until the Sentinels found the instance down.
		Greet:   !v.Hold.Holding && !v.Stopping,
		Repoint: v.Grant.Delegated() && unended && !takenBack && v.Live && !behind && !v.Stopping && !v.Redis.DiskError,
	}
}

// TooOld reports whether the primary would send a format that this Redis cannot load. It would drop its own
// data before it found that out, and then ask again, for ever.
func (v View) TooOld() bool {
	return v.Primary != nil && rdbformat.Unreadable(v.Format, v.Primary.Format) && v.Redis.SourceEpoch == 0
}
