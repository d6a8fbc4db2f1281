package instanceapi

import (
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// The paths of the API. Each POST must be signed.
const (
	// PathStatus answers at once or, given ?boot= and ?revision= of an earlier answer, after a change.
	PathStatus = "/v1/status"
	// PathPromote takes a grant.Grant, and makes Redis its primary.
	PathPromote = "/v1/promote"
	// PathRevoke takes an Ending. The manager promises to refuse that epoch, and stops Redis if it holds it.
	PathRevoke = "/v1/revoke"
	// PathDetach takes an Ending. The manager also stops replicating, so that its offset is final.
	PathDetach = "/v1/detach"
	// PathPrepare takes a Preparation. The target of a switchover then holds its writes.
	PathPrepare = "/v1/prepare"
	// PathHeartbeat takes a Heartbeat, and answers with a HeartbeatReply.
	PathHeartbeat = "/v1/heartbeat"
	// PathElect takes an Election, and gives a grant to a Redis that the Sentinels have promoted.
	PathElect = "/v1/elect"
	// PathReset takes a Reset, and has a Sentinel forget the pods that are gone.
	PathReset = "/v1/reset"
	// PathOrder takes an Order, in cluster mode.
	PathOrder = "/v1/order"
	// PathTask takes a Task, and begins it.
	PathTask = "/v1/task"

	PathMetrics = "/metrics"
	PathHealthz = "/healthz"
	PathReadyz  = "/readyz"
	// PathRedisLiveness is /healthz as the kubelet asks it. Restarting a fenced container would stop
	// nothing more, and the kubelet's back-off would keep it down for minutes after the fence is lifted.
	PathRedisLiveness = PathHealthz + "?exclude=fence"
)

// LongPoll is the longest that a request for a changed status is held.
const LongPoll = 30 * time.Second

// Ending names an epoch whose grant the operator has revoked in the Lease.
type Ending struct {
	Epoch int64 `json:"epoch"`
}

// Election is a Sentinel's word that the target is the primary of an epoch.
type Election struct {
	Epoch int64 `json:"epoch"`
}

// Reset names the status that the operator has decided by. A Sentinel that has changed since refuses it.
type Reset struct {
	Boot     string `json:"boot"`
	Revision uint64 `json:"revision"`
}

// Preparation is the old primary's request to the target of a switchover. It is refused until the target
// has reached the offset.
type Preparation struct {
	Switchover grant.Switchover `json:"switchover"`
	Offset     int64            `json:"offset"`
}

// Heartbeat asks a member to renew the holder's lease, and tells it whom to follow.
type Heartbeat struct {
	Epoch    int64         `json:"epoch"`
	IP       string        `json:"ip"`
	Duration time.Duration `json:"duration"`
	// Port and Format are those of the holder's Redis.
	Port   int `json:"port"`
	Format int `json:"format"`
	// Promoted says that the holder's Redis is the primary. Well adds that it answers, and can write its disk.
	Promoted bool             `json:"promoted"`
	Well     bool             `json:"well"`
	Forks    []grant.Position `json:"forks,omitempty"`
	// Delegated repeats that of the holder's terms.
	Delegated bool `json:"delegated,omitempty"`
	// Revision is that of the holder's grant. It tells a Lease that has been put back to an older copy.
	Revision int64 `json:"revision,omitempty"`
	// Due repeats that of the holder's Redis.
	Due int64 `json:"due,omitempty"`
	// Node repeats that of a shard's grant.
	Node gossip.ID `json:"node,omitempty"`
	// History is the replication id of a holder that has taken over from Redis Cluster's vote. Forks cannot place what was written under that.
	History string `json:"history,omitempty"`
}

// HeartbeatReply is a member's vote. A refusal means that the epoch is being ended.
type HeartbeatReply struct {
	Accepted bool `json:"accepted"`
}

// Kind tells the operator's requests apart, so that the refusal of one is not taken for that of another.
type Kind string

// The kinds of request.
const (
	KindPromote Kind = "promote"
	KindRevoke  Kind = "revoke"
	KindDetach  Kind = "detach"
	KindTask    Kind = "task"
	KindReset   Kind = "reset"
	KindOrder   Kind = "order"
)

// PathOptions changes nothing. It is signed all the same, as the options of a module may be private.
const PathOptions = "/v1/options"

// HiddenValue stands for the value of an option whose name suggests a secret.
const HiddenValue = "(hidden)"
