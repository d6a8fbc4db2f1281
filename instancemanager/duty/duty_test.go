package duty

import (
	"testing"

	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// The rest of this package is tested by test/simulation.

func TestAReplicaDoesNotAskForDataThatItCouldNotLoad(t *testing.T) {
	v := View{Format: 10, Primary: &instanceapi.Heartbeat{Epoch: 1, IP: "192.0.2.1"}}
	for format, want := range map[int]Action{9: Follow, 10: Follow, 11: Nothing} {
		v.Primary.Format = format
		if got, _ := OfRole(v); got != want {
			t.Errorf("with a primary of format %d, want action %d; got %d", format, want, got)
		}
	}
}
