package archiver

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"math"
	"time"

	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const (
	// A new base bounds the time of a restore, and the room that it needs on the volume.
	baseInterval     = 24 * time.Hour
	leastStreamBytes = 256 << 20
	baseRetryDelay   = 15 * time.Second
	takingBase       = "take a base snapshot"
)

func (r *recorder) wantsBase() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	run := r.catalog[len(r.catalog)-1]
	chain := r.catalog.Chain(run, math.MaxInt64)
	if due := time.Now().After(r.baseDue); !due || chain == nil || run.Broken {
		return due
	}
	base := chain[0]
	return time.Since(time.UnixMilli(base.Base.Time)) >= min(baseInterval, r.task.Retention) ||
		run.End.Offset-base.Base.Offset >= max(leastStreamBytes, base.BaseBytes)
}

// beginWithBase begins a run that goes on from none, at the offset of a snapshot.
func (r *recorder) beginWithBase() error {
	tap, err := r.redis.TapSnapshot(r.ctx)
	if err != nil {
		return err
	}
	// A primary that gets its first replica draws a new id.
	r.history.id = tap.ID
	start := archive.Point{Time: r.snapshot().After(time.Now().UnixMilli() + 1), Offset: tap.Offset}
	r.begin(archive.NewRun(start, tap.ID, archive.LayoutOf(r.history.slots), 0))
	r.inBackground(func(run archive.Run) error { return r.storeBase(run, tap, start) })
	return nil
}

// addBase gives the run a snapshot, while the stream goes on.
func (r *recorder) addBase() {
	r.inBackground(func(run archive.Run) error {
		tap, err := r.redis.TapSnapshot(r.ctx)
		if err != nil {
			return err
		}
		return r.storeBase(run, tap, archive.Point{Time: time.Now().UnixMilli() + 1, Offset: tap.Offset})
	})
}

func (r *recorder) inBackground(takeBase func(archive.Run) error) {
	r.update(func() { r.baseDue = time.Now().Add(baseInterval) })
	go func(run archive.Run) {
		err := takeBase(run)
		r.update(func() {
			if r.baseDelay = min(max(baseRetryDelay, 2*r.baseDelay), time.Hour); err == nil {
				r.baseDelay = 0
			}
			r.baseDue = time.Now().Add(r.baseDelay)
		})
		r.warn(takingBase, err)
	}(r.run)
}

func (r *recorder) storeBase(run archive.Run, tap *admin.Tap, at archive.Point) error {
	defer tap.Close()
	ctx, cancel := context.WithCancelCause(r.ctx)
	defer cancel(nil)
	if _, h, err := r.look(ctx); err != nil || h != r.history || tap.ID != run.ID || at.Offset < run.Start.Offset {
		return cmp.Or(err, errHistory)
	}
	// Redis's child lives, and takes memory, for as long as this waits.
	stall := startStallTimer(requestTimeout, cancel)
	defer stall.pause()
	bytes, err := r.shard.WriteBase(ctx, run, at, r.history.slots, func(to io.Writer) error {
		stall.pause()
		defer stall.restart()
		return tap.CopySnapshot(toStorage{to, stall})
	})
	if err == nil {
		slog.Info("The archive has a new base", "offset", at.Offset, "bytes", bytes)
		r.edit(run, func(run *archive.Run) { run.Base, run.BaseBytes = &at, bytes })
	}
	return cmp.Or(context.Cause(ctx), err)
}
