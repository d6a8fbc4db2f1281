package standby

import (
	"slices"
	"time"
)

// maxSightings bounds a timeline. A standby that is further behind knows its lag less exactly.
const maxSightings = 1024

// timeline has the offsets that a stream had at some times, the oldest first.
type timeline []sighting

type sighting struct {
	at     time.Time
	offset int64
}

func (t *timeline) add(at time.Time, offset int64) {
	if len(*t) == maxSightings {
		*t = slices.Delete(*t, maxSightings/2, maxSightings/2+1)
	}
	*t = append(*t, sighting{at, offset})
}

// latest returns the last sighting of those at the beginning that pass a test, and forgets the ones before it.
func (t *timeline) latest(test func(sighting) bool) (found sighting) {
	for len(*t) > 1 && test((*t)[1]) {
		*t = (*t)[1:]
	}
	if len(*t) > 0 && test((*t)[0]) {
		found = (*t)[0]
	}
	return found
}

// offsetAt is an offset that the stream had reached by then, or zero.
func (t *timeline) offsetAt(at time.Time) int64 {
	return t.latest(func(s sighting) bool { return !s.at.After(at) }).offset
}

// timeOf is a time at which the stream had not passed an offset, or zero.
func (t *timeline) timeOf(offset int64) time.Time {
	return t.latest(func(s sighting) bool { return s.offset <= offset }).at
}
