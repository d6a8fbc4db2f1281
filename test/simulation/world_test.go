package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/go-logr/logr"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

// The nodes are those of the instances, and one each for the operator and the API server.
const (
	workers      = 6
	operatorNode = workers
	apiNode      = workers + 1
	nodes        = workers + 2
)

const tickInterval = 250 * time.Millisecond

// world is one run of one schedule, under the clock of a synctest bubble.
type world struct {
	schedule
	// mu guards every model. A model holds it whenever it runs, and lets go only to wait. The product never holds it.
	mu    sync.Mutex
	ctx   context.Context
	dir   string
	start time.Time
	// serial numbers whatever needs a name.
	serial int

	network
	api      *apiServer
	operator *operator
	// pods are those that a kubelet runs, by name.
	pods map[string]*pod
	promises
	resharding
	trace *trace
}

func (w *world) id() int { w.serial++; return w.serial }

// spawn runs a model's goroutine.
func (w *world) spawn(run func()) { w.after(0, run) }

func (w *world) after(delay time.Duration, run func()) {
	time.AfterFunc(delay, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.ctx.Err() == nil {
			run()
		}
	})
}

// sleep lets the rest of the world run meanwhile. It is false if the context has ended.
func (w *world) sleep(ctx context.Context, delay time.Duration) bool {
	w.mu.Unlock()
	defer w.mu.Lock()
	return notify.Wait(ctx, nil, delay)
}

// chance returns a time below a limit. It depends on the seed, the clock and a key, and not on which goroutine asks first.
func (w *world) chance(limit time.Duration, key int) time.Duration {
	source := rand.NewPCG(w.seed<<8|uint64(key), uint64(time.Since(w.start).Milliseconds()))
	return time.Duration(source.Uint64() % uint64(limit)).Truncate(time.Millisecond)
}

// must ends the run over a failure of the machine that it runs on, such as a full disk.
func (w *world) must(err error) {
	if err != nil {
		w.broken("the model", "%v", err)
	}
}

// runUntil lets time pass until done says so, a promise is broken, or the limit is up. It reports whether it is done.
func (w *world) runUntil(limit time.Duration, done func() bool) bool {
	for end := time.Now().Add(limit); w.violation == "" && time.Now().Before(end); w.sleep(w.ctx, tickInterval) {
		if w.tickKubelets(); done() {
			return true
		}
		w.noteReach()
	}
	return false
}

func (w *world) runFor(limit time.Duration) { w.runUntil(limit, func() bool { return false }) }

// run forms a cluster, plays a schedule to its end, and then requires that the cluster recovers.
func run(s schedule, dir string, log *trace) *world {
	ctx, cancel := context.WithCancel(logr.NewContext(context.Background(), logr.Discard()))
	w := &world{schedule: s, ctx: ctx, dir: dir, start: time.Now(), pods: map[string]*pod{}, trace: log}
	w.writes, w.grants, w.volumes = map[int64]write{}, map[int64]grant.Grant{}, map[string]volumeHistory{}
	w.keyWrites, w.values = map[int64]keyWrite{}, map[int][]int64{}
	w.mu.Lock()
	defer w.mu.Unlock()
	defer func() {
		cancel()
		w.trace.close()
		for _, p := range w.pods {
			p.halt(killed)
		}
		for _, p := range slices.Clone(w.programs) {
			p.end()
		}
		// Every goroutine must be gone before the bubble is.
		w.sleep(context.Background(), 2*time.Minute)
	}()
	w.startAPIServer()
	w.startOperator()
	if !w.runUntil(2*time.Minute+4*s.loadTime, func() bool { return w.settled(w.start) }) {
		w.broken("recovery", "the cluster has not formed: %s", w.conditions())
	}
	for _, slot := range either(s.theme == movingSlots, watchedSlots, nil) {
		w.spawn(func() { w.runKeyClient(slot) })
	}
	w.runFor(warmUp)

	var end time.Duration
	for _, f := range s.faults {
		w.after(f.at, func() { w.inject(f) })
		end = max(end, f.at+f.lasts)
	}
	w.runFor(end + time.Second)

	healed := time.Now()
	if !w.runUntil(4*time.Minute+10*s.loadTime, func() bool { w.overrideIfAsked(healed); return w.settled(healed) }) {
		w.broken("recovery", "the cluster has not settled after the last fault: %s", w.conditions())
	} else if s.theme == movingSlots {
		w.checkCopies()
	}
	return w
}

// settled reports whether the operator has nothing left to do, and every group has lately acknowledged a write.
func (w *world) settled(since time.Time) bool {
	cluster := w.api.cluster()
	ready := clusterstatus.Get(cluster.Status.Conditions, redisv1.ConditionReady)
	return ready.Status == metav1.ConditionTrue && ready.ObservedGeneration == cluster.Generation &&
		cluster.Status.Phase == redisv1.PhaseHealthy && w.acknowledgedSince(since) && w.placed() &&
		!slices.ContainsFunc(all[*redisv1.RedisSwitchover](w.api.objects), func(r *redisv1.RedisSwitchover) bool { return !r.Finished() })
}

func (w *world) conditions() (text string) {
	for _, c := range w.api.cluster().Status.Conditions {
		text += fmt.Sprintf("\n  %s %s, %s: %s", c.Type, c.Status, c.Reason, c.Message)
	}
	return text
}
