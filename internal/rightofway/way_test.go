package rightofway

import (
	"testing"
	"testing/synctest"
	"time"
)

func expectYield(t *testing.T, way *Way, want time.Duration) {
	t.Helper()
	if got := way.Yield(); got != want {
		t.Fatalf("routine work is to wait for %s, not %s", got, want)
	}
}

func TestRoutineWorkWaitsForTheLastStepAndALull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var way Way
		expectYield(t, &way, 0)
		slow, quick := way.Take(), way.Take()
		quick(true)
		time.Sleep(3 * lull)
		expectYield(t, &way, lull)
		slow(true)
		time.Sleep(lull / 5)
		expectYield(t, &way, lull-lull/5+turn)
		time.Sleep(lull)
		expectYield(t, &way, 0)
	})
}

func TestThoseWhoGiveWayComeBackOneByOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var way Way
		way.Take()
		for place := range 5000 {
			expectYield(t, &way, min(lull+time.Duration(place)*turn, longestRush))
		}
	})
}

func TestAStepThatFailsHoldsNothingBackOnceItIsOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var way Way
		way.Take()(false)
		expectYield(t, &way, 0)
	})
}

func TestEndlessStepsDoNotStarveRoutineWork(t *testing.T) {
	for _, gap := range []time.Duration{lull / 2, lull + time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			var way Way
			for end := time.Now().Add(longestRush); time.Now().Before(end); time.Sleep(gap) {
				if way.Take()(true); way.Yield() == 0 || way.Yield() > time.Until(end) {
					t.Fatalf("%s before the end, routine work is to wait for %s", time.Until(end), way.Yield())
				}
			}
			way.Take()(true)
			expectYield(t, &way, 0)

			time.Sleep(2 * lull)
			way.Take()(true)
			expectYield(t, &way, lull)
		})
	}
}
