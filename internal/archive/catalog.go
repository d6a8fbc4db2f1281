package archive

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

// Catalog is the runs of one shard, by their start. What can be restored, and what can be deleted, follows from it alone.
type Catalog []Run

// Index is the place of the run that began at a time, or -1.
func (c Catalog) Index(start int64) int {
	if i, found := slices.BinarySearchFunc(c, start, func(r Run, start int64) int { return cmp.Compare(r.Start.Time, start) }); found {
		return i
	}
	return -1
}

// parent returns the run that another goes on from, if that reaches far enough.
func (c Catalog) parent(r Run) (Run, bool) {
	if i := c.Index(r.Parent); i >= 0 && r.Parent < r.Start.Time && c[i].End.Offset >= r.Start.Offset {
		return c[i], true
	}
	return Run{}, false
}

// ancestry yields a run and those that it goes on from, each with whether its base is of the history that the first one has.
func (c Catalog) ancestry(r Run) iter.Seq2[Run, bool] {
	return func(yield func(Run, bool) bool) {
		for shared := int64(math.MaxInt64); yield(r, r.Base != nil && r.Base.Offset <= shared); {
			parent, found := c.parent(r)
			if !found {
				return
			}
			if parent.ID != r.ID {
				shared = r.Start.Offset
			}
			r = parent
		}
	}
}

// Chain returns the runs that lead from the latest base as of a time to a run, in order. It is nil if there is no such base.
func (c Catalog) Chain(to Run, at int64) (chain []Run) {
	for r, based := range c.ancestry(to) {
		if chain = append(chain, r); based && r.Base.Time <= at {
			slices.Reverse(chain)
			return chain
		}
	}
	return nil
}

// restorableFrom returns the first moment of a run that can be restored, if any can.
func (c Catalog) restorableFrom(run Run) (from int64, restorable bool) {
	from = math.MaxInt64
	for r, based := range c.ancestry(run) {
		if based {
			if from = min(from, r.Base.Time); from <= run.Start.Time {
				break
			}
		}
	}
	from = max(from, run.Start.Time)
	return from, from <= run.End.Time && run.Files > 0
}

// byHistory puts all the runs of a primary before those of its successor. One that has been replaced may begin a run before it notices.
func (c Catalog) byHistory() []Run {
	began := map[string]int64{}
	for _, r := range slices.Backward(c) {
		began[r.ID] = r.Start.Time
	}
	return slices.SortedStableFunc(slices.Values(c), func(a, b Run) int { return cmp.Compare(began[a.ID], began[b.ID]) })
}

func format(at int64) string { return time.UnixMilli(at).UTC().Format("2006-01-02T15:04:05.000Z") }

// Plan returns the chain for a moment: the branch of the history that was being served then. With orEarlier it makes do with
// the last moment before that, and returns which.
func (c Catalog) Plan(at int64, orEarlier bool) (chain []Run, reached int64, err error) {
	var before, after, unusable int64
	for _, r := range slices.Backward(c.byHistory()) {
		switch from, restorable := c.restorableFrom(r); {
		case !restorable && r.Start.Time <= at && r.Files > 0:
			unusable = max(unusable, r.End.Time)
		case !restorable:
		case from > at:
			after = min(from, cmp.Or(after, from))
		case r.End.Time >= at:
			return c.Chain(r, at), at, nil
		case before == 0:
			// An earlier run may end later, as that of an old primary which had not yet noticed its successor.
			before, chain = r.End.Time, c.Chain(r, r.End.Time)
		}
	}
	// The latest writes must not be passed over in silence.
	lost := unusable > before || slices.ContainsFunc(c, func(r Run) bool { return r.Broken && r.End.Time >= before && r.End.Time < at })
	switch {
	case before == 0 && after == 0:
		return nil, 0, errors.New("it has no base snapshot with the writes that follow it")
	case before == 0:
		return nil, 0, fmt.Errorf("it begins at %s, after %s", format(after), format(at))
	case orEarlier && !lost:
		return chain, before, nil
	case after != 0:
		return nil, 0, fmt.Errorf("it has a gap at %s; the nearest moments that can be restored are %s and %s", format(at), format(before), format(after))
	case lost:
		return nil, 0, fmt.Errorf("a file is missing or damaged; the last moment that can be restored is %s", format(before))
	default:
		return nil, 0, fmt.Errorf("it ends at %s, before %s", format(before), format(at))
	}
}

// failoverTime is the most by which the end of a shard's archive can be behind while all is well.
const failoverTime = time.Minute

// Summary says what can be restored. The seconds of a failover cannot be either, but they are no gap: no write is missing.
func (c Catalog) Summary() (s instanceapi.Archive) {
	var reach int64
	for _, r := range c {
		from, restorable := c.restorableFrom(r)
		if s.Restorable = restorable && !r.Broken; !restorable {
			continue
		}
		if _, continues := c.parent(r); reach == 0 {
			s.First = time.UnixMilli(from)
		} else if from > reach && (!continues || from > r.Start.Time || from-reach > failoverTime.Milliseconds()) {
			s.GapFrom, s.GapTo = time.UnixMilli(reach), time.UnixMilli(from)
		}
		reach = max(reach, r.End.Time)
		s.Last = time.UnixMilli(reach)
	}
	if reach != 0 && !s.Restorable {
		// A run that only awaits its first segment has lost nothing.
		last := c[len(c)-1]
		if s.Restorable = !last.Broken && c.Chain(last, math.MaxInt64) != nil && last.Parent != 0; !s.Restorable {
			s.GapFrom, s.GapTo = s.Last, time.Time{}
		}
	}
	return s
}

// Expired returns the runs that no restore to a moment since the cutoff needs. The last restorable moment is always kept.
func (c Catalog) Expired(cutoff int64) []Run {
	needed, newest := map[int64]bool{}, true
	for i, r := range c {
		needed[r.Start.Time] = i == len(c)-1 || r.End.Time >= cutoff || r.Broken && c[i+1].Start.Time >= cutoff
	}
	for _, r := range slices.Backward(c.byHistory()) {
		if from, restorable := c.restorableFrom(r); restorable && (newest || r.End.Time >= cutoff) {
			for _, link := range c.Chain(r, max(from, min(cutoff, r.End.Time))) {
				needed[link.Start.Time] = true
			}
			newest = false
		}
	}
	return slices.DeleteFunc(slices.Clone(c), func(r Run) bool { return needed[r.Start.Time] })
}

// Continuation returns a run that goes on from the archive, if a primary's backlog still has all that follows that.
func (c Catalog) Continuation(primary admin.Head, layout string, now int64) (Run, bool) {
	for _, r := range slices.Backward(c) {
		from := r.End.Offset
		if r.ID == primary.FormerID {
			from = min(from, primary.Fork)
		}
		if r.Layout == layout && r.Files > 0 && from >= r.Start.Offset && primary.Resumes(r.ID, from) {
			return NewRun(Point{c.After(now), from}, primary.ID, layout, r.Start.Time), true
		}
	}
	return Run{}, false
}

// After is the start of a run that begins now. It follows all others, even if this node's clock is behind theirs.
func (c Catalog) After(now int64) int64 {
	if len(c) == 0 {
		return now
	}
	return max(now, c[len(c)-1].Start.Time+1)
}
