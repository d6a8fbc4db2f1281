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
		quick()
		time.Sleep(3 * lull)
		expectYield(t, &way, lull)
		slow()
		time.Sleep(lull / 5)
		expectYield(t, &way, lull-lull/5)
		time.Sleep(lull)
		expectYield(t, &way, 0)
	})
}

func TestEndlessStepsDoNotStarveRoutineWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var way Way
		for began := time.Now(); time.Since(began) < longestRush; time.Sleep(lull / 2) {
			way.Take()()
			expectYield(t, &way, lull)
		}
		way.Take()()
		expectYield(t, &way, 0)

		time.Sleep(lull)
		way.Take()()
		expectYield(t, &way, lull)
	})
}
