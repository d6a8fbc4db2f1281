package archive

import (
	"context"
	"fmt"
	"hash/crc32"
	"path"
	"strings"
	"time"

	"gocloud.dev/blob"
)

// Point is a place in the replication stream, with a time in Unix milliseconds by which the primary had reached it.
type Point struct{ Time, Offset int64 }

// Run is a directory with one unbroken stretch of one primary's stream. The names of its files say all that is needed to
// plan a restore, so no file is ever rewritten, and two primaries can do each other no harm.
type Run struct {
	Start Point
	// ID is the replication id. Layout stands for the shard's slots.
	ID, Layout string
	// Parent is the Start.Time of the run that this one goes on from, at Start.Offset. That may be before the parent's end, if a
	// failover has lost writes. It is zero after a gap.
	Parent int64

	// End is how far its segments reach with none missing or damaged, and Files counts those. Broken says that there are more.
	End    Point
	Files  int
	Broken bool
	// Base is where its snapshot was taken, if it has a complete one.
	Base      *Point
	BaseBytes int64
}

const (
	runFormat = "%013d-%s-%d-%s-%d"
	// A segment's name has its number, its end and its size. One that ends within a transaction has no end.
	segmentFormat = "%06d-%013d-%d-%d.aof.gz"
	// A base's manifest is written after its snapshot, and has that one's size in its name.
	baseFormat = "base-%013d-%d-%d.json"
	// damagedSuffix makes the name of an empty file that says so of another.
	damagedSuffix = ".damaged"
)

// NewRun returns one that has no file yet.
func NewRun(start Point, id, layout string, parent int64) Run {
	return Run{Start: start, End: start, ID: id, Layout: layout, Parent: parent}
}

// LayoutOf is the Run.Layout of some slots. Outside cluster mode they are empty.
func LayoutOf(slots string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(slots))) }

func (r Run) name() string {
	return fmt.Sprintf(runFormat, r.Start.Time, r.ID, r.Start.Offset, r.Layout, r.Parent)
}

func parseRun(name string) (r Run, valid bool) {
	_, err := fmt.Sscanf(name, "%d-%40s-%d-%8s-%d", &r.Start.Time, &r.ID, &r.Start.Offset, &r.Layout, &r.Parent)
	r.End = r.Start
	return r, err == nil && r.name() == name
}

// file is one of a run's, as its name describes it.
type file struct {
	name string
	// number is a segment's, and zero for a base's manifest.
	number   int
	at       Point
	bytes    int64
	modified time.Time
}

// Add takes in the run's next segment.
func (r *Run) Add(number int, end Point) {
	if r.Broken = r.Broken || number > r.Files+1; r.Broken || number <= r.Files {
		return
	}
	if r.Files = number; end.Time != 0 {
		r.End = end
	}
}

// read lists a run afresh. It returns the files that can be used, the segments in order.
func (d Directory) read(ctx context.Context, known Run) (r Run, usable []file, err error) {
	r = NewRun(known.Start, known.ID, known.Layout, known.Parent)
	var listed []*blob.ListObject
	present, snapshots := map[string]bool{}, map[int64]time.Time{}
	err = d.below(r.name()).list(ctx, func(object *blob.ListObject) error {
		if listed, present[path.Base(object.Key)] = append(listed, object), true; strings.HasSuffix(object.Key, ".rdb") {
			snapshots[object.Size] = object.ModTime
		}
		return nil
	})
	for _, object := range listed {
		f := file{name: path.Base(object.Key), modified: object.ModTime}
		if strings.HasSuffix(f.name, damagedSuffix) {
			continue
		}
		damaged := present[f.name+damagedSuffix]
		if _, err := fmt.Sscanf(f.name, "%d-%d-%d-%d.aof.gz", &f.number, &f.at.Time, &f.at.Offset, &f.bytes); err == nil {
			r.Broken = r.Broken || damaged || f.bytes != object.Size
			if r.Add(f.number, f.at); !r.Broken {
				usable = append(usable, f)
			}
		} else if _, err := fmt.Sscanf(f.name, "base-%d-%d-%d.json", &f.at.Time, &f.at.Offset, &f.bytes); err == nil && !damaged {
			if modified, whole := snapshots[f.bytes]; whole {
				f.modified, r.Base, r.BaseBytes = latest(f.modified, modified), &f.at, f.bytes
				usable = append(usable, f)
			}
		}
	}
	return r, usable, err
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
