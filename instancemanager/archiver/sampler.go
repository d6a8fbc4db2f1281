package archiver

import (
	"context"
	"time"

	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const (
	// sampleInterval is how exactly a restore meets its moment.
	sampleInterval = 100 * time.Millisecond
	// maxSamples is about an hour of writes that wait for the storage. No backlog lasts that long.
	maxSamples = 1 << 15
)

// sample is where the stream stood at a time. Redis answers between transactions, so the stream can be cut there. Times come from
// samples, and not from the arrival of commands, so they hold however late the stream is read.
type sample struct {
	archive.Point
	history
	// skipped says that some before it were dropped, so that the writes since the last have no known time.
	skipped bool
}

// history is what stays the same throughout a run. It is zero while Redis is not to be archived.
type history struct{ id, slots string }

type sampler struct {
	redis   *admin.Client
	sharded bool
}

func (s sampler) look(ctx context.Context) (head admin.Head, h history, err error) {
	if head, err = s.redis.Head(ctx); err != nil || head.Replica {
		return head, h, err
	}
	if !s.sharded {
		return head, history{id: head.ID}, nil
	}
	// A key that is on its way between two shards could be restored on both, or on neither.
	view, _, err := s.redis.View(ctx)
	if own := view.Own().Slots; err == nil && len(own) > 0 && len(view.OpenSlots()) == 0 {
		h = history{head.ID, own.String()}
	}
	return head, h, err
}

// run takes a last sample after finish has closed.
func (s sampler) run(ctx context.Context, finish <-chan struct{}, samples chan<- sample) {
	defer close(samples)
	var last sample
	for finished, skipped := false, false; !finished && ctx.Err() == nil; notify.Wait(ctx, finish, sampleInterval) {
		select {
		case <-finish:
			finished = true
		default:
		}
		head, h, err := s.look(ctx)
		next := sample{archive.Point{Time: max(time.Now().UnixMilli()+1, last.Time), Offset: head.Offset}, h, skipped}
		// While nothing is written, one a second shows that time passes.
		if err != nil || next.Offset == last.Offset && h == last.history && next.Time-last.Time < 1000 && !finished {
			continue
		}
		select {
		case samples <- next:
			last, skipped = next, false
		default:
			skipped = true
		}
	}
}
