package archiver

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/archive"
)

const (
	// segmentTime is the most that the archive is behind. idleTime applies while nothing is written.
	segmentTime = 3 * time.Second
	idleTime    = 10 * time.Second
	// runTime keeps a run's listing to about one request.
	runTime = 45 * time.Minute
	// storagePatience is how long Redis buffers the stream for an upload. After that, only its backlog does.
	storagePatience = 5 * time.Second
	// lagPatience is the same for a storage that takes every segment, but more slowly than they come.
	lagPatience = 30 * time.Second
)

var (
	errFinished = errors.New("the manager has asked for the end")
	errHistory  = errors.New("the role, the history or the slots of Redis have changed")
)

// recorder writes the runs of one history.
type recorder struct {
	*keeper
	ctx     context.Context
	history history
	stream  *stream
	run     archive.Run
	// files counts the run's segments, of which the last whole one has reached stored.
	files  int
	stored archive.Point
	// text is the next segment. Its first whole bytes end at reached, between two transactions.
	text    []byte
	whole   int
	reached archive.Point
}

// record goes on from the archive's end, or else from a new base, until that history ends.
func (k *keeper) record(ctx context.Context) error {
	head, h, err := k.look(ctx)
	if err != nil || h.id == "" {
		return cmp.Or(err, errHistory)
	}
	first, more := <-k.samples
	for more && first.history != h && first.Time < time.Now().Add(-time.Second).UnixMilli() {
		first, more = <-k.samples
	}
	if !more {
		return errFinished
	}
	r := &recorder{keeper: k, ctx: ctx, history: h}
	if run, found := k.snapshot().Continuation(head, archive.LayoutOf(h.slots), first.Time); found && first.history == h {
		r.begin(run)
	} else if err := r.beginWithBase(); err != nil {
		return err
	}
	r.stream = &stream{ctx: ctx, redis: k.redis, id: r.history.id, offset: r.run.Start.Offset}
	defer r.stream.detach()
	if _, err := r.stream.attach(); err != nil {
		return err
	}
	first.skipped = false
	err = r.follow(first)
	// What was read of the last sample may end anywhere.
	if r.text = r.text[:r.whole]; r.reached != r.stored {
		err = cmp.Or(r.store(r.reached), err)
	}
	return err
}

func (r *recorder) begin(run archive.Run) {
	r.run, r.files, r.stored, r.reached = run, 0, run.Start, run.Start
	r.update(func() { r.catalog = append(r.catalog, run) })
}

func (r *recorder) follow(next sample) error {
	commands := bufio.NewReaderSize(r.stream, 64<<10)
	for more := true; more; next, more = <-r.samples {
		switch {
		case next.Time < r.run.Start.Time:
			continue
		case next.history != r.history || next.skipped && r.files > 0:
			return errHistory
		case next.Offset < r.reached.Offset:
			continue
		}
		r.stream.keepAlive()
		if err := archive.Record(r, commands, r.reached.Offset, next.Point); err != nil {
			return err
		}
		r.whole, r.reached = len(r.text), next.Point
		if age := time.Duration(r.reached.Time-r.stored.Time) * time.Millisecond; r.files > 0 && age < idleTime && !r.due(age) {
			continue
		}
		if err := r.store(r.reached); err != nil {
			return err
		}
		if r.rotate(); time.Since(time.UnixMilli(r.stored.Time)) > lagPatience {
			r.stream.detach()
		}
	}
	return errFinished
}

// due leaves room in a segment for the next sample's commands.
func (r *recorder) due(age time.Duration) bool {
	return r.whole >= archive.SegmentBytes/2 || r.whole > 0 && age >= segmentTime
}

// Write adds to the next segment. What does not fit into one is stored in parts, so no transaction has to fit into memory.
func (r *recorder) Write(piece []byte) (int, error) {
	if r.text = append(r.text, piece...); len(r.text) < archive.SegmentBytes {
		return len(piece), nil
	}
	if r.whole > 0 {
		rest := slices.Clone(r.text[r.whole:])
		r.text = r.text[:r.whole]
		err := r.store(r.reached)
		r.text = append(r.text, rest...)
		return len(piece), err
	}
	return len(piece), r.store(archive.Point{})
}

// store uploads the text as a segment that ends at a point, or with none as a part.
func (r *recorder) store(end archive.Point) error {
	segment := archive.Compress(r.text)
	slow := time.AfterFunc(storagePatience, func() {
		r.stream.detach()
		r.update(func() {
			r.failure = cmp.Or(r.failure, fmt.Errorf("the storage has not taken a segment within %s", storagePatience))
		})
	})
	defer slow.Stop()
	if !r.persist(r.ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		return r.shard.WriteSegment(ctx, r.run, r.files+1, end, segment)
	}) {
		return r.ctx.Err()
	}
	if r.files, r.text, r.whole = r.files+1, r.text[:0], 0; end.Time != 0 {
		r.stored = end
	} else {
		// The parts are of use only with the rest of their sample.
		r.stored = r.reached
	}
	r.edit(r.run, func(run *archive.Run) { run.Add(r.files, end) })
	return nil
}

// rotate begins the next run if this one is long, or if it is time for a base. So runs expire whole.
func (r *recorder) rotate() {
	base := r.wantsBase()
	if age := r.stored.Time - r.run.Start.Time; age > 0 && (base || age >= runTime.Milliseconds()) {
		r.begin(archive.NewRun(r.stored, r.run.ID, r.run.Layout, r.run.Start.Time))
		if base {
			r.addBase()
		}
	}
}
