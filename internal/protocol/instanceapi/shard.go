package instanceapi

import (
	"time"

	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// Member describes an instance of cluster mode. While Redis is stopped, the view is that of its files.
type Member struct {
	gossip.View
	// Open says that Redis's port is open, to clients and to replicas. Until then it only gossips and votes.
	Open bool `json:"open"`
	// Healthy says that its cluster_state is ok.
	Healthy bool `json:"healthy"`
	HasKeys bool `json:"hasKeys"`
	// History is the replication id that the offset of its data counts in.
	History string `json:"history,omitempty"`
	// Electable says that it is a replica that Redis would have stand for election.
	Electable bool `json:"electable,omitempty"`
	// Resting says that it has stood for election so lately that Redis would not hold another.
	Resting bool `json:"resting,omitempty"`
	// CopiesLibraries says that its manager gives and takes function libraries with the slots. Older ones do not.
	CopiesLibraries bool `json:"copiesLibraries,omitempty"`
	// TakesImports says that its manager knows Order.Import and Order.Unmark.
	TakesImports bool `json:"takesImports,omitempty"`
	// AtomicMoves names the family of servers with which it can move slots atomically. It is empty if there is none.
	AtomicMoves string `json:"atomicMoves,omitempty"`
	// Banned are the nodes that it has forgotten so lately that the cluster would drop them again.
	Banned []gossip.ID `json:"banned,omitempty"`

	// Leased says that its role follows from its shard's grant, and not from the vote.
	Leased bool `json:"leased,omitempty"`
	// KnowsLeases says that it has read its shard's Lease. VoteClosed is the epoch of the grant whose ClosingVote it has obeyed.
	KnowsLeases bool  `json:"knowsLeases,omitempty"`
	VoteClosed  int64 `json:"voteClosed,omitempty"`
	// Transfer is that of the grant, as it has last seen it.
	Transfer grant.Transfer `json:"transfer,omitzero"`

	Migration Migration `json:"migration,omitzero"`
	Yielding  Yielding  `json:"yielding,omitzero"`
}

// Migration is a primary's latest attempt to move slots away.
type Migration struct {
	Running bool   `json:"running,omitempty"`
	Failure string `json:"failure,omitempty"`
	// KeyTooLarge says that the failure is a key that cannot be moved safely.
	KeyTooLarge bool `json:"keyTooLarge,omitempty"`
}

// Yielding is a primary's part in its latest switchover.
type Yielding struct {
	Request types.UID             `json:"request,omitempty"`
	State   redisv1.FailoverState `json:"state,omitempty"`
	// Pause is how long it held its writers, and Failure why it is still the primary, once the state is no-failover.
	Pause   time.Duration `json:"pause,omitempty"`
	Failure string        `json:"failure,omitempty"`
}

// Order is what an instance of cluster mode is to do. Every part can be repeated; an empty one only has it look.
type Order struct {
	// Node and RunID name the process that the order was decided for. Any other refuses it.
	Node  gossip.ID `json:"node"`
	RunID string    `json:"runID,omitempty"`

	// Start ends the wait of a primary that has restarted. Redis starts with its port closed.
	Start bool `json:"start,omitempty"`
	// Open lets a primary serve.
	Open   bool        `json:"open,omitempty"`
	Meet   []Peer      `json:"meet,omitempty"`
	Forget []gossip.ID `json:"forget,omitempty"`
	Follow gossip.ID   `json:"follow,omitempty"`
	// Reset makes a primary of a replica that has no keys.
	Reset bool `json:"reset,omitempty"`
	// Claim is slots that no node owns.
	Claim    slots.Set  `json:"claim,omitempty"`
	Stand    *Candidacy `json:"stand,omitempty"`
	HandOver *HandOver  `json:"handOver,omitempty"`
	Move     *Move      `json:"move,omitempty"`

	// Interrupt calls off an atomic move, which could keep a switchover waiting for minutes.
	Interrupt bool `json:"interrupt,omitempty"`
	// Import is the hash of a password, with which a primary that is about to send slots will log in. It ends every earlier such login.
	Import string `json:"import,omitempty"`
	// Settle is the revision of a transfer that every node knows the outcome of, and that the primary is to clear.
	Settle int64 `json:"settle,omitempty"`
	// Unmark are slots that a primary, or a replica of it, still has marked after their move.
	Unmark slots.Set `json:"unmark,omitempty"`
	// Disregard names former primaries whose claims the node still prefers to those of their successors.
	Disregard []gossip.ID `json:"disregard,omitempty"`
	// ReachEpoch is a configuration epoch that another node credits this primary with.
	ReachEpoch int64 `json:"reachEpoch,omitempty"`
}

// Peer is another instance of the cluster.
type Peer struct {
	Node gossip.ID `json:"node"`
	IP   string    `json:"ip"`
	UID  types.UID `json:"uid"`
}

// Target is the peer's pod.
func (p Peer) Target() Target { return Target{IP: p.IP, UID: p.UID} }

// Candidacy has a replica run CLUSTER FAILOVER, if it still follows that primary.
type Candidacy struct {
	Replaces gossip.ID              `json:"replaces"`
	Mode     redisv1.SwitchoverMode `json:"mode"`
}

// HandOver has a primary hold its writes until a replica has them all, and then have that one stand.
type HandOver struct {
	Request types.UID     `json:"request"`
	To      Peer          `json:"to"`
	Timeout time.Duration `json:"timeout"`
	Abort   bool          `json:"abort,omitempty"`
}

// Move has a primary move slots to another, for a moment. It stops with none open, unless it fails.
type Move struct {
	To    Peer      `json:"to"`
	Slots slots.Set `json:"slots"`
	// CallOff has it first close the open slots of which the destination has no key.
	CallOff bool `json:"callOff,omitempty"`
}
