package workload

import "time"

// timeline records the times between acknowledgements, while the workload runs.
type timeline struct {
	gaps []gap
	// last is the latest acknowledgement, or the start. It is zero while the workload is stopped.
	last time.Time
}

type gap struct{ from, to time.Time }

func (t *timeline) begin(now time.Time) { t.last = now }

func (t *timeline) acknowledge(now time.Time) {
	if !t.last.IsZero() {
		t.gaps, t.last = append(t.gaps, gap{t.last, now}), now
	}
}

func (t *timeline) end(now time.Time) {
	t.acknowledge(now)
	t.last = time.Time{}
}

func (t *timeline) longestGap(since, now time.Time) (longest time.Duration) {
	if !t.last.IsZero() {
		longest = now.Sub(t.last)
	}
	for _, g := range t.gaps {
		if g.to.After(since) {
			longest = max(longest, g.to.Sub(g.from))
		}
	}
	return longest
}
