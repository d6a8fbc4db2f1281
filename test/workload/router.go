package workload

import (
	"context"
	"errors"
	"sync"
	"time"
)

// router pipelines commands to the primaries of one moment.
type router struct {
	primaries   layout
	connections []*connection
	queued      map[string][]command
}

func (w *Workload) newRouter(ctx context.Context, target Target, timeout time.Duration) (*router, error) {
	primaries, err := w.layout(ctx, target)
	if err != nil {
		return nil, err
	}
	r := &router{primaries: primaries, queued: map[string][]command{}}
	for _, address := range primaries.addresses() {
		c, err := target.connect(ctx, address, 0, timeout)
		if err != nil {
			r.close()
			return nil, err
		}
		r.connections = append(r.connections, c)
	}
	return r, nil
}

func (r *router) close() {
	for _, c := range r.connections {
		c.close()
	}
}

// queue adds the commands for one key.
func (r *router) queue(name string, commands ...command) {
	address := r.primaries.owner(name).address
	r.queued[address] = append(r.queued[address], commands...)
}

func (r *router) flush(ctx context.Context) error {
	defer clear(r.queued)
	return inParallel(r.connections, func(c *connection) error { return c.send(ctx, r.queued[c.address]...) })
}

// awaitReplicas gives the replicas a moment to catch up, so that a fill does not overrun their buffers.
func (r *router) awaitReplicas(ctx context.Context) error {
	return inParallel(r.connections, func(c *connection) error {
		info, err := c.info(ctx, "replication")
		if err != nil {
			return err
		}
		return c.send(ctx, command{"wait", info["connected_slaves"], time.Second.Milliseconds()})
	})
}

func inParallel[T any](all []T, do func(T) error) error {
	var running sync.WaitGroup
	failures := make([]error, len(all))
	for i, each := range all {
		running.Go(func() { failures[i] = do(each) })
	}
	running.Wait()
	return errors.Join(failures...)
}
