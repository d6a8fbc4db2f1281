package observer

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"
)

// pausePerFailingPod puts off the work on a cluster that is out of reach. That is nothing for one such cluster, and for a
// thousand it turns a dozen passes over each into one or two.
const pausePerFailingPod = 3 * time.Millisecond

// Source has a controller reconcile a cluster whenever the view of one of its instances changes.
func (o *Observer) Source() source.Source { return o.SourceAfter(0) }

// SourceAfter is Source with a delay, in which further changes add no work.
func (o *Observer) SourceAfter(delay time.Duration) source.Source {
	return source.Func(func(_ context.Context, queue workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
		o.Subscribe(func(cluster types.NamespacedName) { queue.AddAfter(reconcile.Request{NamespacedName: cluster}, delay) })
		return nil
	})
}

// NewQueue returns a controller's queue, in which a cluster that is out of reach waits behind all others. Nothing can be
// done for it but to say so, and a thousand such would otherwise stand before each step of a failover that can succeed.
func (o *Observer) NewQueue(name string, limiter workqueue.TypedRateLimiter[reconcile.Request]) workqueue.TypedRateLimitingInterface[reconcile.Request] {
	return queue{priorityqueue.New(name, func(options *priorityqueue.Opts[reconcile.Request]) { options.RateLimiter = limiter }), o}
}

type queue struct {
	priorityqueue.PriorityQueue[reconcile.Request]
	observer *Observer
}

func (q queue) Add(request reconcile.Request) { q.AddAfter(request, 0) }

func (q queue) AddAfter(request reconcile.Request, delay time.Duration) {
	q.AddWithOpts(priorityqueue.AddOpts{After: delay}, request)
}

func (q queue) AddWithOpts(options priorityqueue.AddOpts, requests ...reconcile.Request) {
	for _, request := range requests {
		options := options
		if q.observer.outOfReach(request.NamespacedName) {
			options.Priority = new(handler.LowPriority - 1)
			options.After = max(options.After, q.observer.pause())
		}
		q.PriorityQueue.AddWithOpts(options, request)
	}
}

func (o *Observer) pause() time.Duration {
	o.mu.Lock()
	defer o.mu.Unlock()
	return time.Duration(len(o.failing)) * pausePerFailingPod
}

// outOfReach reports whether a cluster has instances, and none answers.
func (o *Observer) outOfReach(cluster types.NamespacedName) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, in := range o.byCluster[cluster] {
		if in.observation.Connected {
			return false
		}
	}
	return len(o.byCluster[cluster]) > 0
}
