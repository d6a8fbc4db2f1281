package simulation

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "The first seed.")
	schedules = flag.Uint64("schedules", 3000, "How many schedules to run.")
)

func play(t *testing.T, s schedule, without rule) (w *world) {
	t.Helper()
	synctest.Test(t, func(*testing.T) { w = run(s, without) })
	return w
}

func shrunk(t *testing.T, failed *world) *world {
	t.Helper()
	promise, _, _ := strings.Cut(failed.violation, ":")
	return play(t, failed.shrink(func(s schedule) bool { return strings.HasPrefix(play(t, s, failed.without).violation, promise) }), failed.without)
}

func TestEveryScheduleKeepsEveryPromise(t *testing.T) {
	const shards = 4
	for shard := range uint64(shards) {
		t.Run(fmt.Sprint("shard-", shard), func(t *testing.T) {
			t.Parallel()
			var played, failovers, switchovers, overridden int
			for seed := *firstSeed + shard; seed < *firstSeed+*schedules; seed += shards {
				w := play(t, newSchedule(seed), "")
				if w.violation != "" {
					w = shrunk(t, w)
					t.Fatalf("%s\nRepeat it with: go test ./test/simulation -run Every -seed %d -schedules 1\nShrunk, %s\n%s",
						w.violation, seed, w.schedule, strings.Join(w.trace, "\n"))
				}
				played, failovers, switchovers = played+1, failovers+w.failovers, switchovers+w.switchovers
				if w.overridden {
					overridden++
				}
			}
			t.Logf("%d schedules: %d failovers, %d switchovers, and %d that needed a Takeover at the end", played, failovers, switchovers, overridden)
			if played >= 100 && min(failovers, switchovers) < played/10 {
				t.Error("the schedules hardly move the primary")
			}
		})
	}
}

func TestWithoutAnySafetyRuleSomePromiseBreaks(t *testing.T) {
	for without, promises := range map[rule][]string{
		leaseWait: {"P1", "P2"}, bootGuard: {"P1", "P2", "P3"}, detachFirst: {"P4", "P6"}, promotionQuorum: {"P6"},
	} {
		t.Run(string(without), func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(5000) {
				if w := play(t, newSchedule(seed), without); w.violation != "" && slices.Contains(promises, w.violation[:2]) {
					w = shrunk(t, w)
					if kept := play(t, w.schedule, ""); kept.violation != "" {
						t.Fatalf("it breaks with the rule too: %s\n%s", kept.violation, w.schedule)
					}
					t.Logf("%s\n%s", w.violation, w.schedule)
					return
				}
			}
			t.Error("no schedule notices")
		})
	}
}

func TestASeedAlwaysGivesTheSameRun(t *testing.T) {
	for seed := range uint64(20) {
		if a, b := play(t, newSchedule(seed), ""), play(t, newSchedule(seed), ""); a.serial != b.serial || !slices.Equal(a.trace, b.trace) {
			t.Fatalf("two runs of seed %d differ", seed)
		}
	}
}
