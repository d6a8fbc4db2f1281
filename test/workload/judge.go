package workload

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// migrationDrift is how late an expiry may be in a Redis Cluster. MIGRATE sends the time that a key has left, so
	// each move adds the time that it took.
	migrationDrift = 10 * time.Second
	// differencesShown limits the report on each instance.
	differencesShown = 12
)

// Rules say what the judge lets pass.
type Rules struct {
	// KeptUpTo, unless it is zero, allows the loss of what was acknowledged later.
	KeptUpTo time.Time
	// Foreign lists the prefixes of the keys that others have written.
	Foreign []string
}

// Verdict is what the judge has found.
type Verdict struct {
	// Differences is empty if every instance has what it should.
	Differences []string
	// Keys counts those of the primaries. Acknowledged counts writes, and Lost those of them whose loss the rules allow.
	Keys, Acknowledged, Lost int

	// reached holds how many steps of each lane have left their effect.
	reached   map[*lane]int
	lostChurn []int
}

// Err lists the differences, if there are any.
func (v Verdict) Err() error {
	if len(v.Differences) == 0 {
		return nil
	}
	return errors.New("the data is not what the acknowledged commands imply:\n" + strings.Join(v.Differences, "\n"))
}

// Judge stops the workload, and compares all the data of every instance with the record. An error is no verdict: it
// says that the instances could not be read, or were not at rest.
func (w *Workload) Judge(ctx context.Context, instances Instances, rules Rules) (Verdict, error) {
	w.Stop()
	sleep(ctx, time.Until(w.stoppedAt.Add(2*shortExpiry)))
	if rules.KeptUpTo.IsZero() {
		rules.KeptUpTo = time.Now()
	}
	before, err := instances.caughtUp(ctx)
	if err != nil {
		return Verdict{}, err
	}
	var hearings []*hearing
	for _, s := range before {
		hearings = append(hearings, w.newHearing(s, rules))
	}
	if err := inParallel(hearings, func(h *hearing) error { return h.hold(ctx, instances.Access) }); err != nil {
		return Verdict{}, err
	}
	after, err := instances.survey(ctx)
	if err != nil {
		return Verdict{}, err
	}
	return w.verdict(hearings), before.unchanged(after)
}

// verdict sums up the hearings, which have the primaries first. It also requires that a replica has what its primary
// has, where the record would allow either.
func (w *Workload) verdict(hearings []*hearing) Verdict {
	v := Verdict{reached: map[*lane]int{}, Differences: abridge("a client", w.surprises)}
	primaries := map[string]*hearing{}
	for _, h := range hearings {
		if h.primary {
			primaries[h.replicationID] = h
			maps.Copy(v.reached, h.reached)
			v.Keys, v.Lost, v.lostChurn = v.Keys+h.keys, v.Lost+h.lost, append(v.lostChurn, h.lostChurn...)
		} else if primary := primaries[h.replicationID]; len(h.differences)+len(primary.differences) == 0 {
			h.compareWith(primary)
		}
		v.Differences = append(v.Differences, abridge(h.name, h.differences)...)
	}
	for _, l := range w.lanes {
		v.Acknowledged += len(l.acknowledged)
	}
	for _, s := range w.bulk {
		v.Acknowledged += s.size(time.Now())
	}
	v.Acknowledged += len(slices.DeleteFunc(slices.Clone(w.churn.acknowledged), time.Time.IsZero))
	return v
}

func abridge(who string, differences []string) (lines []string) {
	for _, text := range differences[:min(len(differences), differencesShown)] {
		lines = append(lines, who+": "+text)
	}
	if more := len(differences) - differencesShown; more > 0 {
		lines = append(lines, fmt.Sprintf("%s: and %d more", who, more))
	}
	return lines
}

// WriteOff takes the steps and overwrites that a verdict has found lost out of the record, so that a later verdict
// can require all else.
func (w *Workload) WriteOff(v Verdict) {
	for l, steps := range v.reached {
		if steps < len(l.acknowledged) {
			l.acknowledged, l.sent = l.acknowledged[:steps], steps
		}
	}
	for _, write := range v.lostChurn {
		w.churn.acknowledged[write] = time.Time{}
	}
}
