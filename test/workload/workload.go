// Package workload writes to Redis as a demanding application would, and judges afterwards whether every instance
// has exactly what the acknowledged commands imply. It knows nothing of Kubernetes or of the operator.
//
// Clients write in lanes. A lane owns the keys of one hash tag, and sends one atomic step at a time over one
// connection. It ends with that connection, so whatever happens to the servers, the keys of a lane can only be as
// some prefix of its steps left them. The judge replays the steps on a model, and looks for that prefix.
package workload

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"
)

const (
	// stepPause keeps the workload light, as many tests share a machine.
	stepPause = 25 * time.Millisecond
	// retryPause comes before a client connects again.
	retryPause = 100 * time.Millisecond
	// stopGrace is how long Stop waits for the replies that are due.
	stopGrace = time.Second
	// bulkTimeout bounds one pipeline of a fill, or of the judge.
	bulkTimeout = time.Minute
)

// Dialer connects from some place in the network, with TLS if the servers need it.
type Dialer = func(ctx context.Context, network, address string) (net.Conn, error)

// Access is how to connect and log in.
type Access struct {
	Dial               Dialer
	Username, Password string
}

// Target is the Redis that a workload writes to.
type Target struct {
	Access
	// Addresses returns the address of the current primary or, for a Redis Cluster, those of some of its nodes.
	Addresses func(context.Context) ([]string, error)
}

// Client is one of the applications that write at the same time.
type Client struct {
	// Dial replaces the target's, if it is set.
	Dial Dialer
	// Timeout is how long the client waits for a reply. An impatient client soon finds a new primary, and a patient one
	// is still there to hear what an old primary acknowledges late.
	Timeout time.Duration
}

// features are what the first server could do. They decide the steps of every lane.
type features struct{ sharded, fieldExpiry bool }

// Workload is the writers, and the record of what they were told. Call its methods from one goroutine.
type Workload struct {
	features
	clients    []Client
	operations []operation
	// farFuture is a time, in Unix milliseconds, that no test lives to see.
	farFuture int64
	target    Target
	stop      func()
	stoppedAt time.Time
	bulk      []*series
	churn     churn

	mu         sync.Mutex
	lanes      []*lane
	lanesBegun int
	// lastSent holds when the latest acknowledged step of each kind was sent.
	lastSent  map[coverage]time.Time
	timeline  timeline
	lastError error
	// surprises are replies that no fault explains, such as an unknown function or consumer group.
	surprises []string
}

// coverage is a kind of operation on one primary of a Redis Cluster. Elsewhere the primary is left empty.
type coverage struct{ primary, kind string }

// New learns what the target can do, and loads the function library that all lanes share. It writes no key.
func New(ctx context.Context, target Target, clients ...Client) (*Workload, error) {
	if len(clients) == 0 {
		clients = []Client{{Timeout: time.Second}, {Timeout: time.Second}, {Timeout: 10 * time.Second}}
	}
	w := &Workload{
		target: target, clients: clients, farFuture: time.Now().AddDate(0, 1, 0).UnixMilli(),
		bulk: []*series{mixedSeries: {prefix: "bulk:", value: mixedValue}, tinySeries: {prefix: "tiny:", value: tinyValue}},

		lastSent: map[coverage]time.Time{},
	}
	err := target.askAny(ctx, func(c *connection) (err error) {
		w.features, err = c.features(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	w.operations = operationsFor(w.features)
	primaries, err := w.layout(ctx, target)
	if err != nil {
		return nil, err
	}
	for _, address := range primaries.addresses() {
		if err := target.ask(ctx, address, func(c *connection) error {
			return c.send(ctx, command{"function", "load", "replace", sharedLibraryCode})
		}); err != nil {
			return nil, fmt.Errorf("load the function library: %w", err)
		}
	}
	return w, nil
}

// Start has the clients write to a target, until Stop or the end of the context.
func (w *Workload) Start(ctx context.Context, target Target) {
	w.Stop()
	w.target = target
	w.timeline.begin(time.Now())
	connections, disconnect := context.WithCancel(ctx)
	writing, finish := context.WithCancel(connections)
	var running sync.WaitGroup
	for _, client := range w.clients {
		own := target
		if client.Dial != nil {
			own.Dial = client.Dial
		}
		running.Go(func() {
			for ok := true; ok; ok = sleep(writing, retryPause) {
				w.note(w.runLane(connections, writing, own, client.Timeout))
			}
		})
	}
	running.Go(func() { w.runChurn(connections, writing, target) })
	w.stop = func() {
		w.mu.Lock()
		w.timeline.end(time.Now())
		w.mu.Unlock()
		finish()
		defer time.AfterFunc(stopGrace, disconnect).Stop()
		running.Wait()
		disconnect()
	}
}

// Stop ends the writing, if there is any.
func (w *Workload) Stop() {
	if w.stop != nil {
		w.stop()
		w.stop, w.stoppedAt = nil, time.Now()
	}
}

// Acknowledged is an error unless every primary has acknowledged every kind of operation, sent after a time.
func (w *Workload) Acknowledged(ctx context.Context, since time.Time) error {
	primaries := []string{""}
	if w.sharded {
		current, err := w.layout(ctx, w.target)
		if err != nil {
			return err
		}
		primaries = current.addresses()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, primary := range primaries {
		for _, o := range w.operations {
			if !w.lastSent[coverage{primary, o.kind}].After(since) {
				return errors.Join(fmt.Errorf("the primary %s has not acknowledged the operation %q", primary, o.kind), w.lastError)
			}
		}
	}
	return nil
}

// Gap is the longest time in which the clients wrote and no primary acknowledged a step, among those that ended
// after a given time, or have not ended.
func (w *Workload) Gap(since time.Time) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.timeline.longestGap(since, time.Now())
}

// note keeps an error for the reports of Acknowledged and of the judge.
func (w *Workload) note(err error) {
	if err == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.lastError = err; surprising(err) {
		w.surprises = append(w.surprises, fmt.Sprintf("at %s, %v", time.Now().Format("15:04:05.000"), err))
	}
}

// sleep reports whether the context has lasted.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
	return ctx.Err() == nil
}
