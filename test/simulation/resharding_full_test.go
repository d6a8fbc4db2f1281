//go:build full

package simulation

import (
	"fmt"
	"testing"
)

func TestH2TheSourceOrTheDestinationFailsAtEachStepOfAMove(t *testing.T) {
	for _, step := range moveSteps {
		for _, kind := range []faultKind{failSource, failDestination} {
			t.Run(fmt.Sprint(kind, " when ", step), func(t *testing.T) {
				s := failedMove(kind, step, 0)
				s.seed = *firstSeed
				if w := play(t, s); w.violation != "" {
					t.Fatalf("%s\n%s\n%s", w.violation, s, w.trace)
				}
			})
		}
	}
}
