package lease

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// ErrEnded says that a grant has been revoked or replaced.
var ErrEnded = errors.New("the grant has ended")

const (
	beatsPerLease = 8
	// The Kubernetes Lease is tried once this many beats have gone unanswered.
	beatsBeforeFallback = 3
	// A member that is silent for this many leases is reported, so that the operator drops it as a voter.
	leasesUntilSilent = 3
)

// World is all that a Holder acts on.
type World interface {
	// Heartbeat asks one member for its vote.
	Heartbeat(ctx context.Context, to grant.Member, beat instanceapi.Heartbeat) (accepted bool, err error)
	// RenewLease swaps the Kubernetes Lease if it still holds the epoch, and returns ErrEnded if not.
	RenewLease(ctx context.Context, epoch int64) (grant.Grant, error)
	// Extend hands the supervisor a deadline. The zero time means none.
	Extend(ctx context.Context, deadline time.Time) error
	// Redis describes the process.
	Redis() instanceapi.Redis
	// Resign gives up the epoch for good.
	Resign(epoch int64)
	// Changed is called when Report may differ.
	Changed()
}

// Holder renews one grant: by a majority of its voters, or through the Kubernetes Lease while they do
// not answer. Each renewal counts from when it was sent.
type Holder struct {
	world World
	wake  notify.Signal
	// extending keeps deadlines in order on their way to the supervisor.
	extending sync.Mutex

	mu    sync.Mutex
	grant grant.Grant
	// renewedAt and renewed are the sending time and the terms' revision of the latest renewal.
	renewedAt time.Time
	renewed   int64
	swapping  bool
	peers     map[types.UID]*peer
	// When each was last reached. The start counts for both.
	peerAt, apiServerAt time.Time
}

type peer struct {
	// since is the time of its last answer, or when it became a member.
	since    time.Time
	answered bool
}

// NewHolder returns a holder that has not renewed yet.
func NewHolder(g grant.Grant, world World) *Holder {
	h := &Holder{world: world, peerAt: time.Now(), apiServerAt: time.Now()}
	h.adopt(g)
	return h
}

// Run renews until the context ends.
func (h *Holder) Run(ctx context.Context) {
	var calls sync.WaitGroup
	defer calls.Wait()
	for {
		wake := h.wake.Next()
		g, needsLease := h.plan()
		h.sendHeartbeats(ctx, &calls, g)
		if needsLease {
			calls.Go(func() { h.renewThroughLease(ctx, g) })
		}
		if !notify.Wait(ctx, wake, g.Terms.Duration/beatsPerLease) {
			return
		}
	}
}

// BeatNow sends the next heartbeats without waiting for their turn.
func (h *Holder) BeatNow() { h.wake.Raise() }

// Learn takes in the Lease's grant, whose terms or quorum may have changed.
func (h *Holder) Learn(g grant.Grant) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch known := h.grant; {
	case g.Epoch != known.Epoch:
	case g.Terms.Revision > known.Terms.Revision:
		h.adopt(g)
		h.wake.Raise()
	case g.Quorum.Revision > known.Quorum.Revision:
		h.adopt(g)
	}
}

func (h *Holder) adopt(g grant.Grant) {
	peers := map[types.UID]*peer{}
	for _, member := range g.Terms.Members {
		if member.Name == g.Holder.Name {
			continue
		}
		if peers[member.UID] = h.peers[member.UID]; peers[member.UID] == nil {
			peers[member.UID] = &peer{since: time.Now()}
		}
	}
	if len(h.peers) == 0 {
		h.peerAt, h.apiServerAt = time.Now(), time.Now()
	}
	h.grant, h.peers = g, peers
}

func (h *Holder) plan() (g grant.Grant, needsLease bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	terms := h.grant.Terms
	if terms.Expires() {
		needsLease = time.Since(h.renewedAt) >= terms.Duration*beatsBeforeFallback/beatsPerLease
	} else {
		// A lease with no end is earned once, from the Lease itself.
		needsLease = h.renewed != terms.Revision
	}
	needsLease = needsLease && !h.swapping
	h.swapping = h.swapping || needsLease
	return h.grant, needsLease
}

func (h *Holder) sendHeartbeats(ctx context.Context, calls *sync.WaitGroup, g grant.Grant) {
	redis := h.world.Redis()
	beat := instanceapi.Heartbeat{Epoch: g.Epoch, IP: g.Holder.IP, Duration: g.Terms.Duration, Port: redis.Port, Format: redis.Format, Forks: g.Forks}
	beat.Promoted = redis.State == instanceapi.StateRunning && redis.Role == instanceapi.RoleMaster
	beat.Revision, beat.Due, beat.Node = g.Revision(), redis.Due, g.Node
	beat.Well, beat.Delegated = beat.Promoted && redis.Failure == "", g.Terms.Delegated
	sent, votes := time.Now(), 0
	for _, member := range g.Terms.Members {
		if member.Name == g.Holder.Name {
			continue
		}
		calls.Go(func() {
			ctx, cancel := context.WithTimeout(ctx, g.Terms.Patience()/2)
			defer cancel()
			accepted, err := h.world.Heartbeat(ctx, member, beat)
			if err != nil {
				return
			}
			if !accepted {
				h.world.Resign(g.Epoch)
				return
			}
			h.mu.Lock()
			h.noteAnswer(member)
			if member.Voter {
				votes++
			}
			majority := member.Voter && votes == g.Terms.AnswersToRenew()
			h.mu.Unlock()
			if majority && g.Terms.Expires() {
				h.extend(ctx, sent, g.Terms)
			}
		})
	}
}

func (h *Holder) noteAnswer(member grant.Member) {
	h.peerAt = time.Now()
	if p := h.peers[member.UID]; p != nil {
		if !p.answered {
			h.world.Changed()
		}
		p.since, p.answered = h.peerAt, true
	}
}

func (h *Holder) renewThroughLease(ctx context.Context, g grant.Grant) {
	ctx, cancel := context.WithTimeout(ctx, g.Terms.Patience())
	defer cancel()
	sent := time.Now()
	current, err := h.world.RenewLease(ctx, g.Epoch)
	switch {
	case errors.Is(err, ErrEnded):
		h.world.Resign(g.Epoch)
	case err != nil:
		slog.Debug("Cannot renew through the Lease", "epoch", g.Epoch, "error", err)
	default:
		h.Learn(current)
		h.extend(ctx, sent, current.Terms)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.swapping = false
	if err == nil {
		h.apiServerAt = time.Now()
	}
}

func (h *Holder) extend(ctx context.Context, sent time.Time, terms grant.Terms) {
	h.extending.Lock()
	defer h.extending.Unlock()
	// Once new terms are acknowledged, the operator no longer counts a renewal under the old ones.
	if terms.Revision < h.renewed || terms.Revision == h.renewed && !sent.After(h.renewedAt) {
		return
	}
	var deadline time.Time
	if terms.Expires() {
		deadline = sent.Add(terms.Duration)
	}
	if err := h.world.Extend(ctx, deadline); err != nil {
		slog.Warn("Cannot hand a renewal to the supervisor", "error", err)
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.renewed != terms.Revision {
		h.world.Changed()
	}
	h.renewedAt, h.renewed = sent, terms.Revision
}

// Report describes the holder to the operator.
func (h *Holder) Report() instanceapi.Lease {
	h.mu.Lock()
	defer h.mu.Unlock()
	answering := map[types.UID]bool{}
	for uid, p := range h.peers {
		if silent := time.Since(p.since) >= leasesUntilSilent*h.grant.Terms.Patience(); silent || p.answered {
			answering[uid] = !silent
		}
	}
	lease := instanceapi.Lease{Grant: h.grant, Renewed: h.renewed, Answering: answering}
	if terms := h.grant.Terms; terms.Expires() {
		lease.Remaining = max(0, time.Until(h.renewedAt.Add(terms.Duration)))
	}
	return lease
}

// Holds reports whether the lease has certainly not run out. One with no end promises nothing, as a failover does not wait for it.
func (h *Holder) Holds() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.grant.Terms.Expires() && h.renewed == h.grant.Terms.Revision && time.Since(h.renewedAt) < h.grant.Terms.Duration
}

// Isolated reports whether a holder with other voters reaches neither the API server nor any peer.
func (h *Holder) Isolated(apiServerTimeout, peerTimeout time.Duration) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	// The API server is not asked while the peers renew, so its silence counts from their last renewal.
	return h.grant.Terms.Expires() && time.Since(h.peerAt) >= peerTimeout &&
		min(time.Since(h.apiServerAt), time.Since(h.renewedAt)) >= apiServerTimeout
}
