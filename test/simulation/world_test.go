package simulation

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// rule is a safety rule that a run may leave out, to show that the checks notice.
type rule string

const (
	leaseWait       rule = "lease wait"
	bootGuard       rule = "boot guard"
	detachFirst     rule = "detach before choosing"
	promotionQuorum rule = "promotion quorum"
)

// The hosts are the instances' nodes, by ordinal, and these two.
const (
	maxInstances = 5
	operatorHost = maxInstances
	apiHost      = maxInstances + 1
	hosts        = maxInstances + 2
)

// world runs one schedule, on one goroutine, under the clock of a synctest bubble.
type world struct {
	schedule
	without rule
	random  *rand.Rand
	start   time.Time
	events  []event
	serial  int

	// These count the faults in force.
	cut   [hosts][hosts]int
	down  [hosts]int
	slow  [hosts]int
	stale int

	api       apiServer
	operator  *operator
	instances [maxInstances]*instance
	history
	trace []string
}

type event struct {
	at     time.Time
	serial int
	run    func()
}

func (w *world) id() int { w.serial++; return w.serial }

func (w *world) after(delay time.Duration, run func()) {
	e := event{time.Now().Add(delay), w.id(), run}
	i, _ := slices.BinarySearchFunc(w.events, e, func(a, b event) int { return cmp.Or(b.at.Compare(a.at), b.serial-a.serial) })
	w.events = slices.Insert(w.events, i, e)
}

func (w *world) every(interval time.Duration, run func()) {
	w.after(interval, func() {
		run()
		w.every(interval, run)
	})
}

// runUntil runs events until the time is up, a promise is broken, or done says so.
func (w *world) runUntil(end time.Time, done func() bool) {
	for w.violation == "" && time.Now().Before(end) && !done() {
		e := w.events[len(w.events)-1]
		w.events = w.events[:len(w.events)-1]
		time.Sleep(time.Until(e.at))
		e.run()
		w.checkWriters()
	}
}

func (w *world) reaches(from, to int) bool {
	return w.cut[from][to] == 0 && w.down[from] == 0 && w.down[to] == 0
}

func (w *world) latency(to int) time.Duration {
	if w.slow[to] > 0 {
		return time.Duration(w.random.Int64N(int64(3 * time.Second)))
	}
	return time.Duration(w.random.Int64N(int64(8 * time.Millisecond)))
}

// send delivers a message late, out of order, now and then twice, or not at all.
func (w *world) send(from, to int, deliver func()) {
	if !w.reaches(from, to) {
		return
	}
	arrive := func() {
		if w.down[to] == 0 {
			deliver()
		}
	}
	w.after(w.latency(to), arrive)
	if w.random.IntN(50) == 0 {
		w.after(time.Duration(w.random.Int64N(int64(3*time.Second))), arrive)
	}
}

// ask is send for a request that is sent once, and whose connection needs both directions.
func (w *world) ask(from, to int, deliver func()) {
	if w.reaches(from, to) && w.reaches(to, from) {
		w.after(w.latency(to), func() {
			if w.down[to] == 0 {
				deliver()
			}
		})
	}
}

func (w *world) logf(format string, args ...any) {
	w.trace = append(w.trace, fmt.Sprintf("%7.3f ", time.Since(w.start).Seconds())+fmt.Sprintf(format, args...))
}

// run plays a schedule to its end, and then requires that the cluster recovers.
func run(s schedule, without rule) *world {
	w := &world{schedule: s, without: without, random: rand.New(rand.NewPCG(s.seed, 1)), start: time.Now()}
	w.api = newAPIServer(s)
	w.startOperator()
	for ordinal := range w.instances {
		w.instances[ordinal] = newInstance(w, ordinal)
	}
	w.every(100*time.Millisecond, w.write)
	w.every(250*time.Millisecond, func() { w.operator.tick() })
	var end time.Duration
	for _, f := range s.faults {
		w.after(f.at, func() { w.inject(f) })
		end = max(end, f.at+f.lasts)
	}
	w.runUntil(w.start.Add(end+time.Second), func() bool { return false })

	healed := time.Now()
	w.every(5*time.Second, w.overrideIfAsked)
	recovered := func() bool { return w.lastAck.After(healed) && w.operator.settled }
	if w.runUntil(healed.Add(2*time.Minute), recovered); !recovered() {
		w.broken("recovery", "the cluster has not settled, two minutes after the last fault: %s", w.operator.awaited)
	}
	return w
}
