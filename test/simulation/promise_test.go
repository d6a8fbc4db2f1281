package simulation

import (
	"fmt"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
)

// history is what the clients know, and the promises are about.
type history struct {
	violation string
	// kept is the log up to the last acknowledged write that no loss has been accepted for.
	kept      []int
	lastAck   time.Time
	lastEpoch int64
	// lossyEpoch is the last epoch that a user made with Force or Takeover.
	lossyEpoch int64
	overridden bool
	grants     map[int64]grant.Grant
	// rivals are the replicas that the last grant's holder was chosen over.
	rivals                 []*redis
	failovers, switchovers int
}

// broken names a promise as P1 to P8, which are the rows of "Promised" in docs/guarantees.md.
func (w *world) broken(promise, format string, args ...any) {
	if w.violation == "" {
		w.violation = promise + ": " + fmt.Sprintf(format, args...)
		w.logf("VIOLATION of %s", w.violation)
	}
}

func startsWith(log, prefix []int) bool {
	return len(log) >= len(prefix) && slices.Equal(log[:len(prefix)], prefix)
}

func shared(a, b []int) []int {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n:n]
}

// write has a client beside each instance try a write.
func (w *world) write() {
	taken := false
	for _, in := range w.instances {
		if r := in.redis; r != nil && r.takesWrites() {
			r.write()
			taken = true
		}
	}
	if w.theme == controlPlane && !taken && !w.lastAck.IsZero() {
		w.broken("P7", "a healthy cluster has stopped serving")
	}
}

func (w *world) acknowledge(r *redis, log []int) {
	switch {
	case r.epoch >= w.lastEpoch && (r.epoch >= w.lossyEpoch || !r.gated):
		w.kept, w.lastAck, w.lastEpoch = log, time.Now(), r.epoch
	// The gate may deliver a reply late, of a write that is safe.
	case r.gated && (startsWith(w.kept, log) || r.epoch < w.lossyEpoch):
	default:
		w.broken("P1", "%s acknowledged a write in epoch %d, after one in epoch %d", r.name, r.epoch, w.lastEpoch)
	}
}

// checkWriters runs after each event.
func (w *world) checkWriters() {
	var writer *redis
	for _, in := range w.instances {
		r := in.redis
		// A gate that lacks its replicas acknowledges nothing, whatever Redis takes.
		if r == nil || !r.takesWrites() || r.gated && r.overrun() {
			continue
		}
		if writer != nil {
			w.broken("P2", "%s and %s both take writes", writer.name, r.name)
		}
		if writer = r; w.grants[r.epoch].RunID != r.runID {
			w.broken("P3", "%s takes writes with no grant", r.name)
		}
	}
}

// checkGrant runs when the operator stores a new epoch.
func (w *world) checkGrant(g grant.Grant, lossy bool, rivals []*redis) {
	if w.grants == nil {
		w.grants = map[int64]grant.Grant{}
	}
	w.grants[g.Epoch], w.rivals = g, rivals
	switch {
	case g.Switchover != nil:
		w.switchovers++
	case g.Epoch > 1:
		w.failovers++
	}
	if lossy {
		w.lossyEpoch, w.rivals = g.Epoch, nil
		w.kept = shared(w.kept, w.named(g.Holder.Name).data())
		return
	}
	for _, in := range w.instances[:w.api.cluster.Spec.Instances] {
		if g.Floor.Empty() && in.position().Offset > 0 {
			w.broken("P4", "the empty %s is chosen, though %s has data", g.Holder.Name, in.name)
		}
	}
}

// checkPromotion runs when a grant's holder becomes the primary.
func (w *world) checkPromotion(r *redis, g grant.Grant) {
	for _, rival := range w.rivals {
		if rival.alive && rival.follows < g.Epoch && len(rival.log) > len(r.log) && startsWith(rival.log, r.log) {
			w.broken("P4", "%s is promoted with %d writes, though %s has %d", r.name, len(r.log), rival.name, len(rival.log))
		}
	}
	switch {
	case startsWith(r.log, w.kept):
	case w.minSync > 0:
		w.broken("P6", "%s is promoted without %d acknowledged writes", r.name, len(w.kept)-len(shared(w.kept, r.log)))
	case g.Epoch != w.lossyEpoch && (w.theme == planned && !w.emptyDir || g.Switchover != nil):
		w.broken("P5", "a planned move to %s lost %d writes", r.name, len(w.kept)-len(shared(w.kept, r.log)))
	}
	w.kept = shared(w.kept, r.log)
}

// checkResync runs when a full sync replaces a replica's data. After a crash, nobody knows what that was.
func (w *world) checkResync(r *redis, log []int) {
	if !startsWith(log, r.log) && !r.setAside && !r.uncertain {
		w.broken("P8", "%s loses %d writes to a full sync, and has not set them aside", r.name, len(r.log)-len(shared(r.log, log)))
	}
}
