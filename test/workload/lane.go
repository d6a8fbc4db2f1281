package workload

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

// roundsPerShardedLane ends the lanes of a Redis Cluster early, so that a few clients reach all its shards.
const roundsPerShardedLane = 3

// lane is a series of steps on keys of its own. Its name is their hash tag, and the name of its function library.
type lane struct {
	name             string
	number, database int
	operations       []operation
	farFuture        int64

	// acknowledged holds when each step was answered.
	acknowledged []time.Time
	// sent counts those steps, and the ones after them that may have run.
	sent int
}

func (l *lane) key(name string) key { return key{l.database, "{" + l.name + "}:" + name} }

// laneName returns the name of the lane that a key would belong to.
func laneName(k key) string {
	if k.database == libraries {
		return k.name
	}
	tag, _, _ := strings.Cut(k.name, "}:")
	return strings.TrimPrefix(tag, "{")
}

func (l *lane) kind(index int) string { return l.operations[index%len(l.operations)].kind }

func (l *lane) step(index int) step {
	return l.operations[index%len(l.operations)].step(l, index/len(l.operations))
}

// newLane takes the primaries in turn, and returns a lane whose keys are on the next, with its address.
func (w *Workload) newLane(primaries layout) (*lane, string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	l := &lane{number: w.lanesBegun, operations: w.operations, farFuture: w.farFuture}
	w.lanesBegun++
	if !w.sharded {
		l.database = l.number % 3
	}
	addresses := primaries.addresses()
	address := addresses[l.number%len(addresses)]
	for try := 0; l.name == "" || primaries.owner(l.name).address != address; try++ {
		l.name = fmt.Sprintf("lane_%d_%d", l.number, try)
	}
	return l, address
}

// laneWriter sends the steps of a lane.
type laneWriter struct {
	*lane
	workload   *Workload
	access     Access
	timeout    time.Duration
	connection *connection
}

// runLane writes a new lane until a step fails, or writing ends. No lane goes on over a second connection: that could
// lead to a new primary which lacks some of the earlier steps.
func (w *Workload) runLane(ctx, writing context.Context, target Target, timeout time.Duration) error {
	primaries, err := w.layout(writing, target)
	if err != nil {
		return fmt.Errorf("find the primary: %s", err.Error())
	}
	l, address := w.newLane(primaries)
	c, err := target.connect(ctx, address, l.database, timeout)
	if err != nil {
		return err
	}
	defer c.close()
	defer w.keep(l)
	writer := laneWriter{l, w, target.Access, timeout, c}
	for !w.sharded || l.sent < roundsPerShardedLane*len(l.operations) {
		kind, next := l.kind(l.sent), writer.sendStep
		if kind == kindPush {
			next = writer.wakeBlockedClient
		}
		if err := next(ctx); err != nil {
			return fmt.Errorf("%s answers the operation %q of %s: %w", address, kind, l.name, err)
		}
		if !sleep(writing, stepPause) {
			break
		}
	}
	return nil
}

// keep hands a lane that has ended to the judge.
func (w *Workload) keep(l *lane) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if l.sent > 0 {
		w.lanes = append(w.lanes, l)
	}
}

// sendStep sends the next step, and records what became of it.
func (l laneWriter) sendStep(ctx context.Context) error {
	sentAt := time.Now()
	err := l.sendWhileSlotMoves(ctx, l.step(l.sent).commands)
	if !refused(err) {
		l.sent++
	}
	if err == nil {
		l.acknowledge(sentAt)
	}
	return err
}

// sendWhileSlotMoves follows ASK, and waits out TRYAGAIN for as long as it would wait for a reply.
func (l laneWriter) sendWhileSlotMoves(ctx context.Context, commands []command) error {
	for deadline := time.Now().Add(l.timeout); ; {
		err := l.connection.send(ctx, commands...)
		if code, rest := errorReply(err); code == "ASK" {
			destination, errConnect := l.access.connect(ctx, rest[1], l.database, l.timeout)
			if errConnect != nil {
				return err
			}
			err = destination.send(ctx, slices.Concat([]command{{"asking"}}, commands)...)
			destination.close()
		}
		if code, _ := errorReply(err); code != "TRYAGAIN" || time.Now().After(deadline) || !sleep(ctx, stepPause) {
			return err
		}
	}
}

func (l laneWriter) acknowledge(sentAt time.Time) {
	w, done := l.workload, coverage{kind: l.kind(len(l.acknowledged))}
	if w.sharded {
		done.primary = l.connection.address
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	l.acknowledged = append(l.acknowledged, now)
	w.timeline.acknowledge(now)
	if sentAt.After(w.lastSent[done]) {
		w.lastSent[done] = sentAt
	}
}
