// Package rightofway lets the moves of primaries go before the operator's routine work.
//
// A busy API server shares its time among the requests in flight. When a node dies, the reports on the clusters that had
// a pod there outnumber the failovers' own writes, and a report on a failover also makes that one's next write conflict.
package rightofway

import (
	"sync"
	"time"
)

const (
	// lull bridges the time between two steps of a move, and that from its last to the change of endpoints.
	lull = 500 * time.Millisecond
	// longestRush bounds the wait of routine work, which includes replacing pods.
	longestRush = 20 * time.Second
)

// Way is shared by all reconcilers, and all clusters. The zero value is clear.
type Way struct {
	mu     sync.Mutex
	takers int
	// A rush is a run of steps with no lull between them.
	rushBegan, clearAt time.Time
}

// Take holds routine work back, from now until shortly after the step is done.
func (w *Way) Take() (done func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if now := time.Now(); w.takers == 0 && !now.Before(w.clearAt) {
		w.rushBegan = now
	}
	w.takers++
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.takers--
		w.clearAt = time.Now().Add(lull)
	}
}

// Yield returns when routine work should ask again, or zero if it may go ahead.
func (w *Way) Yield() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case time.Since(w.rushBegan) >= longestRush:
		return 0
	case w.takers > 0:
		return lull
	default:
		return max(0, time.Until(w.clearAt))
	}
}
