//go:build lab && full

package e2e

import (
	"context"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// The tests that run with a delay prove nothing if it has silently gone. A busy machine can only lengthen a round
// trip, so this checks the lower bound alone.
func TestTheLabsDelayOutlastsRestoreAndLeavesCutsWorking(t *testing.T) {
	const delay = 100 * time.Millisecond
	t.Cleanup(func() {
		drive.Check(t, site.Delay(context.Background(), 0))
		site.Mend(t)
	})
	connect := func() (time.Duration, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		began := time.Now()
		kubelet, err := lab.Dialer("n1")(ctx, "tcp", lab.Address("n2")+":10250")
		if err != nil {
			return 0, err
		}
		return time.Since(began), kubelet.Close()
	}
	drive.Check(t, site.Delay(t.Context(), delay))
	drive.Check(t, site.Cut(t.Context(), "n1", "n2"))
	if _, err := connect(); err == nil {
		t.Error("n1 reaches n2 across a cut")
	}
	drive.Check(t, site.Restore(t.Context()))
	took, err := connect()
	drive.Check(t, err)
	if took < 2*delay {
		t.Errorf("a round trip takes %s, with a delay of %s each way", took, delay)
	}
	drive.Check(t, site.Delay(t.Context(), 0))
	_, err = connect()
	drive.Check(t, err)
}
