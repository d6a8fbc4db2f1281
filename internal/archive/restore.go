package archive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// fetchesAtOnce hides the storage's latency. Each holds one segment in memory.
const fetchesAtOnce = 4

// FindArchive returns the archive in this directory, or the only one that is directly below it.
func (d Directory) FindArchive(ctx context.Context) (Directory, error) {
	if found, err := d.isArchive(ctx); found || err != nil {
		return d, err
	}
	names, err := d.directories(ctx)
	switch names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, redisv1.ArchivePrefix) }); {
	case err != nil:
		return d, err
	case len(names) == 0:
		return d, fmt.Errorf("there is no archive at the path %q, or directly below it", d.path)
	case len(names) > 1:
		return d, fmt.Errorf("%q has the archives of several clusters; add one to the path: %s", d.path, strings.Join(names, ", "))
	default:
		return d.below(names[0]).FindArchive(ctx)
	}
}

// Moment is what a restore is to reach. With OrEarlier, each shard makes do with the last that it has by then.
type Moment struct {
	Time      time.Time
	OrEarlier bool
}

// plan is how one shard gets there.
type plan struct {
	chain   []Run
	reached int64
	base    redisv1.ShardArtifact
}

// Restore writes one shard's data as of a moment, as an AOF that begins with a snapshot. Outside cluster mode, shards is zero.
// It calls progress now and then while it has nothing to write yet.
func (d Directory) Restore(ctx context.Context, shard int32, shards int, at Moment, progress func(), to io.Writer) (redisv1.ShardArtifact, error) {
	p, err := d.planAll(ctx, shard, shards, at, progress)
	if err != nil {
		return p.base, fmt.Errorf("the archive %q: %w", d.path, err)
	}
	s, first := d.Shard(shard), p.chain[0]
	slog.Info("Restoring from an archive", "path", s.path, "base", format(first.Base.Time), "moment", format(p.reached))
	if err := s.below(first.name()).fetch(ctx, p.base.StoredFile, to); err != nil {
		return p.base, err
	}
	buffered := bufio.NewWriterSize(to, 256<<10)
	for i, r := range p.chain {
		upTo := Point{p.reached, r.End.Offset}
		if i+1 < len(p.chain) {
			upTo = Point{math.MaxInt64, p.chain[i+1].Start.Offset}
		}
		if err := s.replayRun(ctx, r, first.Base.Offset, upTo, buffered); err != nil {
			return p.base, err
		}
	}
	return p.base, buffered.Flush()
}

// planAll looks at every shard, so that none starts unless all can, with each slot once.
func (d Directory) planAll(ctx context.Context, own int32, shards int, at Moment, progress func()) (found plan, _ error) {
	var reached []int64
	var all slots.Set
	var count int
	for index := range int32(max(1, shards)) {
		p, err := d.Shard(index).plan(ctx, at)
		if err != nil && shards > 0 {
			err = fmt.Errorf("shard %d: %w", index, err)
		}
		set, errSlots := slots.Parse(p.base.Slots)
		if err = cmp.Or(err, errSlots); err != nil {
			return plan{}, err
		}
		if all, count = slots.Union(all, set), count+set.Count(); index == own {
			found = p
		}
		progress()
		if reached = append(reached, p.reached); (len(set) > 0) != (shards > 0) {
			return plan{}, errors.New("an archive of cluster mode can be restored only in that mode, and any other only outside it")
		}
	}
	if shards > 0 && (count != slots.Total || all.Count() != slots.Total) {
		return plan{}, fmt.Errorf("its first %d shards do not have every slot once at that time; spec.shards must be what it was then", shards)
	}
	if first, last := slices.Min(reached), slices.Max(reached); last-first > failoverTime.Milliseconds() {
		return plan{}, fmt.Errorf("one shard ends at %s, and another at %s; give the earlier as the point in time", format(first), format(last))
	}
	return found, nil
}

func (s Shard) plan(ctx context.Context, at Moment) (p plan, err error) {
	catalog, err := s.Catalog(ctx)
	if err == nil {
		p.chain, p.reached, err = catalog.Plan(at.Time.UnixMilli(), at.OrEarlier)
	}
	if err == nil {
		p.base, err = s.base(ctx, p.chain[0])
	}
	return p, err
}

func (s Shard) replayRun(ctx context.Context, r Run, from int64, upTo Point, to io.Writer) error {
	now, files, err := s.read(ctx, r)
	if err != nil || now.Files < r.Files {
		return cmp.Or(err, fmt.Errorf("files of %s have gone meanwhile", s.key(r.name())))
	}
	files = slices.DeleteFunc(files, func(f file) bool { return f.number == 0 })
	// A damaged segment that the moment does not need must not stand in its way.
	if last := slices.IndexFunc(files, func(f file) bool { return f.at.Time >= upTo.Time || f.at.Time != 0 && f.at.Offset >= upTo.Offset }); last >= 0 {
		files = files[:last+1]
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return replay(to, bufio.NewReaderSize(s.prefetch(ctx, r, files), 64<<10), from, upTo)
}

type fetched struct {
	text []byte
	err  error
}

// segments reads the text of some, one after the other.
type segments struct {
	queue   chan chan fetched
	ctx     context.Context
	current fetched
}

func (s Shard) prefetch(ctx context.Context, r Run, files []file) *segments {
	queue := make(chan chan fetched, fetchesAtOnce-1)
	go func() {
		defer close(queue)
		for _, f := range files {
			result := make(chan fetched, 1)
			select {
			case queue <- result:
			case <-ctx.Done():
				return
			}
			go func() {
				text, err := s.readSegment(ctx, r, f)
				result <- fetched{text, err}
			}()
		}
	}()
	return &segments{queue: queue, ctx: ctx}
}

func (s *segments) Read(buffer []byte) (int, error) {
	for len(s.current.text) == 0 && s.current.err == nil {
		if result, more := <-s.queue; more {
			s.current = <-result
		} else {
			s.current.err = cmp.Or(s.ctx.Err(), io.EOF)
		}
	}
	n := copy(buffer, s.current.text)
	s.current.text = s.current.text[n:]
	return n, s.current.err
}
