package simulation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

type faultKind string

const (
	killRedis       faultKind = "kill Redis of"
	killManager     faultKind = "kill the manager of"
	powerOff        faultKind = "power off"
	loseVolume      faultKind = "power off and wipe"
	freeze          faultKind = "freeze"
	isolate         faultKind = "isolate"
	cutOneWay       faultKind = "cut one way from"
	cutBothWays     faultKind = "cut one link of"
	slowLink        faultKind = "delay the messages to"
	fenceByUser     faultKind = "fence"
	force           faultKind = "force a switchover to"
	takeOver        faultKind = "take over with"
	switchOver      faultKind = "switch over to"
	abort           faultKind = "switch over, and abort, to"
	deletePod       faultKind = "delete the pod of"
	rollOut         faultKind = "roll out, ignoring"
	resize          faultKind = "resize, by the number of"
	restartOperator faultKind = "restart the operator, ignoring"
	stopAPIServer   faultKind = "stop the API server, ignoring"
	staleCaches     faultKind = "make the caches stale, ignoring"
)

// A theme limits a schedule to faults under which a stronger promise holds.
type theme string

const (
	anything     theme = "anything"
	planned      theme = "planned moves"
	controlPlane theme = "the control plane"
)

var kinds = map[theme][]faultKind{
	controlPlane: {restartOperator, stopAPIServer, staleCaches},
	planned:      {switchOver, switchOver, abort, deletePod, rollOut, resize, restartOperator},
	anything: {
		killRedis, killRedis, killManager, powerOff, powerOff, loseVolume, freeze, isolate, isolate, cutOneWay, cutOneWay, cutBothWays,
		slowLink, slowLink, fenceByUser, force, takeOver, switchOver, switchOver, abort, deletePod, rollOut, resize,
		restartOperator, stopAPIServer, staleCaches,
	},
}

type fault struct {
	at, lasts time.Duration
	kind      faultKind
	// victim counts on from whichever instance is the primary then. other picks the far end of a link.
	victim, other int
}

type schedule struct {
	seed               uint64
	theme              theme
	instances, minSync int
	emptyDir, fsync    bool
	faults             []fault
}

const (
	warmUp      = 2 * time.Second
	faultPeriod = 12 * time.Second
)

func newSchedule(seed uint64) schedule {
	r := rand.New(rand.NewPCG(seed, 0))
	s := schedule{seed: seed, theme: pick(r, anything, anything, anything, anything, anything, planned, planned, controlPlane)}
	s.instances = pick(r, 2, 3, 3, 3, 3, 4, 5)
	s.minSync = min(pick(r, 0, 0, 1, 1, 1, 2), s.instances-1)
	s.emptyDir, s.fsync = r.IntN(6) == 0, r.IntN(4) == 0
	at := warmUp
	for range 1 + r.IntN(6) {
		// Faults that come close together meet each other's work half done.
		at += time.Duration(r.Int64N(int64(pick(r, 60*time.Millisecond, time.Second, 4*time.Second))))
		s.faults = append(s.faults, fault{
			at: min(at, warmUp+faultPeriod).Round(time.Millisecond), lasts: time.Duration(100+r.IntN(8000)) * time.Millisecond,
			kind: pick(r, kinds[s.theme]...), victim: pick(r, 0, 0, 0, 1, 1, 2, 3), other: r.IntN(8),
		})
	}
	return s
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// shrink leaves out every fault that a failure does not need.
func (s schedule) shrink(fails func(schedule) bool) schedule {
	for i := range s.faults {
		shorter := s
		if shorter.faults = slices.Delete(slices.Clone(s.faults), i, i+1); fails(shorter) {
			return shorter.shrink(fails)
		}
	}
	return s
}

func (s schedule) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "seed %d: %d instances, minSyncReplicas %d, emptyDir %t, appendfsync always %t; faults of %s:",
		s.seed, s.instances, s.minSync, s.emptyDir, s.fsync, s.theme)
	for _, f := range s.faults {
		fmt.Fprintf(&text, "\n  at %s, for %s: %s primary+%d (other %d)", f.at, f.lasts, f.kind, f.victim, f.other)
	}
	return text.String()
}
