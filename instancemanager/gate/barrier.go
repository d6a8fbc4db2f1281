package gate

import (
	"log/slog"
	"runtime"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	// barrierTimeout outlasts the re-pointing of the replicas after a promotion.
	barrierTimeout = 3 * time.Second
	// extraTimeout is how long a barrier waits for more replicas than the minimum.
	extraTimeout = 250 * time.Millisecond
	retryDelay   = 100 * time.Millisecond
	// latch is more replicas than there can be.
	latch = 1 << 30
)

// round is the replies that one barrier covers.
type round struct {
	began  time.Time
	done   chan struct{}
	passed bool
}

// awaitBarrier reports whether what has been read from Redis so far may go to its client.
func (g *Gate) awaitBarrier() bool {
	g.mu.Lock()
	if closed := g.ctx.Err() != nil; closed || g.rule.Min == 0 || g.state.Latched {
		g.mu.Unlock()
		return !closed
	}
	if g.next == nil {
		g.next = &round{began: time.Now(), done: make(chan struct{})}
		signal(g.work)
	}
	r := g.next
	g.mu.Unlock()
	<-r.done
	return r.passed
}

func (g *Gate) endRounds(passed bool) {
	g.end(&g.running, passed)
	g.end(&g.next, passed)
}

func (g *Gate) end(r **round, passed bool) {
	if *r != nil {
		g.waited(time.Since((*r).began).Seconds())
		(*r).passed = passed
		close((*r).done)
		*r = nil
	}
}

// runBarriers runs one barrier at a time, each for all the replies that have gathered during the last. It
// alone sets the number of replicas that Redis requires.
func (g *Gate) runBarriers() {
	required := -1
	for g.ctx.Err() == nil {
		// The replies that are ready to be read get to join this round.
		runtime.Gosched()
		rule, enough, latched, due := g.beginRound()
		// Writes are latched off before the gate opens without replicas, and let in only after it has closed.
		if !latched && required != rule.Min {
			if required = rule.Min; g.redis.RequireReplicas(g.ctx, required) != nil {
				required = -1
			}
		}
		switch {
		case !due:
			select {
			case <-g.work:
			case <-g.ctx.Done():
			}
		case g.barrier(rule, enough):
			g.pass(rule)
		case g.fail(rule):
			if required = latch; g.redis.RequireReplicas(g.ctx, latch) == nil {
				g.latch(rule)
			}
			notify.Wait(g.ctx, nil, retryDelay)
		}
	}
}

func (g *Gate) beginRound() (rule Rule, enough int, latched, due bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.running == nil {
		g.running, g.next = g.next, nil
	}
	due = g.rule.Min > 0 && (g.running != nil || g.state.Latched || g.state.Confirmed != g.rule.Revision)
	return g.rule, max(g.rule.Min, min(g.rule.Max, g.prompt)), g.state.Latched, due
}

func (g *Gate) barrier(rule Rule, enough int) bool {
	if enough > rule.Min {
		replicas, err := g.redis.Barrier(g.ctx, enough, extraTimeout)
		if replicas < enough {
			g.mu.Lock()
			g.prompt = replicas
			g.mu.Unlock()
		}
		if err != nil || replicas >= rule.Min {
			return err == nil
		}
	}
	replicas, err := g.redis.Barrier(g.ctx, rule.Min, barrierTimeout)
	return err == nil && replicas >= rule.Min
}

// A barrier under a rule that has since changed decides nothing: its replies wait for the next.

func (g *Gate) pass(rule Rule) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if rule != g.rule {
		return
	}
	g.end(&g.running, true)
	if g.state.Latched || g.state.Confirmed != rule.Revision {
		g.state.Latched, g.state.Confirmed = false, rule.Revision
		g.changed()
	}
}

// fail drops the clients whose replies are held, and reports whether the rule is still in force.
func (g *Gate) fail(rule Rule) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if rule == g.rule {
		g.end(&g.running, false)
	}
	return rule == g.rule
}

// latch lets reads go on without replicas. Redis must be refusing writes already.
func (g *Gate) latch(rule Rule) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if rule != g.rule || g.state.Latched {
		return
	}
	slog.Warn("Too few replicas acknowledge: writes are refused until they do", "minSyncReplicas", rule.Min)
	// Any connection from before may have the reply to a write on its way.
	g.clients.closeAll()
	g.endRounds(false)
	g.state.Latched = true
	g.changed()
}
