package simulation

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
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
	lag             faultKind = "hold the replication stream back from"
	restoreLease    faultKind = "put an old Lease back, ignoring"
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
	changePolicy    faultKind = "change the failover policy, ignoring"
	spread          faultKind = "spread the primaries, ignoring"
	// failSource and failDestination add a shard. Their other picks a step of the move, and their victim how often to let that pass.
	failSource      faultKind = "power off the source of a move"
	failDestination faultKind = "power off the destination of a move"
	// hideEpoch raises a node's configuration epoch, tells only the other, and cuts both off.
	hideEpoch faultKind = "hide a higher epoch of"
)

// A theme limits a schedule to faults under which a stronger promise holds.
type theme string

const (
	anything     theme = "anything"
	planned      theme = "planned moves"
	controlPlane theme = "the control plane"
	oldLeases    theme = "old Leases"
	// slowSync loses no volume, so that a failover has no reason to lose more than is documented.
	slowSync theme = "slow syncs"
	// policies moves shards between the vote and the lease, so that only the vote's promises hold, and that of one authority.
	policies theme = "changes of policy"
	epochs   theme = "hidden epochs"
	// movingSlots adds clients that follow redirections.
	movingSlots theme = "moves of slots"
)

var kinds = map[theme][]faultKind{
	controlPlane: {restartOperator, stopAPIServer, staleCaches},
	planned:      {switchOver, switchOver, abort, deletePod, rollOut, resize, lag, restartOperator},
	oldLeases:    {restoreLease, restoreLease, resize, switchOver, killRedis},
	policies:     {changePolicy, changePolicy, changePolicy, killRedis, killManager, powerOff, isolate, switchOver, restartOperator, staleCaches},
	epochs:       {hideEpoch, hideEpoch, killRedis, powerOff, freeze, isolate},
	anything: {
		killRedis, killRedis, killManager, powerOff, powerOff, loseVolume, freeze, isolate, isolate, cutOneWay, cutOneWay, cutBothWays,
		slowLink, slowLink, lag, fenceByUser, force, takeOver, switchOver, switchOver, abort, deletePod, rollOut, resize,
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
	mode               redisv1.Mode
	instances, minSync int
	emptyDir, fsync    bool
	// leasedShards begins cluster mode under the policy Lease, with a second replica in each shard if there are three instances.
	leasedShards bool
	// shortLease gives it the shortest lease that the API allows.
	shortLease bool
	// These are how long Redis takes over any data at all.
	loadTime, saveTime, exitTime time.Duration
	faults                       []fault
}

const (
	warmUp      = 3 * time.Second
	faultPeriod = 12 * time.Second
)

// newSchedule draws the mode too, unless one is given.
func newSchedule(seed uint64, mode redisv1.Mode) schedule {
	r := rand.New(rand.NewPCG(seed, 0))
	s := schedule{seed: seed, theme: pick(r, anything, anything, anything, anything, anything, planned, planned, controlPlane, oldLeases)}
	s.mode = pick(r, redisv1.ModeStandalone, redisv1.ModeStandalone, redisv1.ModeStandalone, redisv1.ModeSentinel, redisv1.ModeCluster)
	s.mode = cmp.Or(mode, s.mode)
	s.instances = pick(r, 2, 3, 3, 3, 3, 4, 5)
	s.minSync = min(pick(r, 0, 0, 1, 1, 1, 2), s.instances-1)
	s.emptyDir, s.fsync = r.IntN(6) == 0, r.IntN(4) == 0
	if s.theme == oldLeases {
		s.mode = redisv1.ModeStandalone
	}
	if s.leasedShards = s.mode == redisv1.ModeCluster && seed%3 > 0; s.leasedShards {
		s.instances = min(s.instances, 3)
		s.minSync = min(s.minSync, 1)
	} else if s.mode != redisv1.ModeStandalone {
		s.minSync = 0
	}
	if s.mode == redisv1.ModeCluster && s.theme == anything {
		s.theme = pick(r, anything, anything, policies, either(s.leasedShards, epochs, anything))
	}
	// The slowest are longer than the lease.
	for _, taken := range []*time.Duration{&s.loadTime, &s.saveTime, &s.exitTime} {
		*taken = pick(r, 10*time.Millisecond, 10*time.Millisecond, 300*time.Millisecond, 3*time.Second)
	}
	var at time.Duration
	for range 1 + r.IntN(6) {
		// Faults that come close together meet each other's work half done.
		at += time.Duration(r.Int64N(int64(pick(r, 60*time.Millisecond, time.Second, 4*time.Second))))
		s.faults = append(s.faults, fault{
			at: min(at, faultPeriod).Round(time.Millisecond), lasts: time.Duration(100+r.IntN(8000)) * time.Millisecond,
			kind: pick(r, kinds[s.theme]...), victim: pick(r, 0, 0, 0, 1, 1, 2, 3), other: r.IntN(8),
		})
	}
	// Its heartbeats make a schedule several times as costly.
	s.shortLease = s.mode == redisv1.ModeStandalone && r.IntN(12) == 0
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
	fmt.Fprintf(&text, "seed %d: %s, leased shards %t, %d instances, minSyncReplicas %d, emptyDir %t, appendfsync always %t, short lease %t; load %s, save %s, exit %s; faults of %s:",
		s.seed, s.mode, s.leasedShards, s.instances, s.minSync, s.emptyDir, s.fsync, s.shortLease, s.loadTime, s.saveTime, s.exitTime, s.theme)
	for _, f := range s.faults {
		fmt.Fprintf(&text, "\n  at %s, for %s: %s primary+%d (other %d)", f.at, f.lasts, f.kind, f.victim, f.other)
	}
	return text.String()
}
