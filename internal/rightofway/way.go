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
	// longestRush bounds the wait of routine work.
	longestRush = 20 * time.Second
	// turn spaces the returns of those who give way. Each return costs a pass, and there may be thousands.
	turn = 5 * time.Millisecond
)

// Way is shared by all reconcilers, and all clusters. The zero value is clear.
type Way struct {
	mu     sync.Mutex
	takers int
	// A rush is a run of steps that leave routine work less than a lull between them.
	rushBegan, clearAt time.Time
	// lastTurn is when the last to give way is due back.
	lastTurn time.Time
}

// Take holds routine work back until a step is done, and for a lull more if it has succeeded. One that fails may do so for ever.
func (w *Way) Take() (done func(succeeded bool)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.takers == 0 && time.Since(w.clearAt) >= lull {
		w.rushBegan = time.Now()
	}
	w.takers++
	return func(succeeded bool) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.takers--; succeeded {
			w.clearAt = time.Now().Add(lull)
		}
	}
}

// Yield returns when routine work should ask again, or zero if it may go ahead. That grows with the rush, and
// with the number of those who ask.
func (w *Way) Yield() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	left, age := time.Until(w.clearAt), time.Since(w.rushBegan)
	if w.takers > 0 {
		left = lull
	}
	if left <= 0 || age >= longestRush {
		return 0
	}
	delay := min(max(left, age/4, time.Until(w.lastTurn)+turn), longestRush-age)
	w.lastTurn = time.Now().Add(delay)
	return delay
}
