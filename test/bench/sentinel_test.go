//go:build lab

package bench

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/test/drive"
)

// BenchmarkSentinel cuts the power of the primary's node, which also runs a Sentinel.
func BenchmarkSentinel(b *testing.B) {
	c := site.Spread(b, drive.SentinelMode())
	var gaps, lags, lost []float64
	for b.Loop() {
		node := c.Pod(c.Primary()).Spec.NodeName
		site.MoveOperatorLeaderOff(b, node)
		writer, switched := drive.Write(b, drive.Impatient(c.Options(c.Leader()))).AwaitWrites(), watchSwitch(b, c)
		time.Sleep(quietPeriod)

		began, epoch := time.Now(), c.Get().Status.Epoch
		drive.Check(b, site.Kill(b.Context(), node))
		c.AwaitNewEpoch(epoch)
		acks, switchedAt := writer.AwaitWrites().Acks(), switched()
		resumed := acks[slices.IndexFunc(acks, func(ack drive.Ack) bool { return ack.ReceivedAt.After(switchedAt) })]
		writer.Stop()
		gaps, lags = append(gaps, writer.Gap(began).Seconds()), append(lags, resumed.ReceivedAt.Sub(switchedAt).Seconds())
		lost = append(lost, float64(len(writer.Lost(c.Redis(c.Primary())))))

		site.Mend(b)
		c.AwaitAgreement("none", 0)
	}
	report(b, "gap-seconds", gaps)
	report(b, "leader-lag-seconds", lags)
	report(b, "writes-lost", lost)
}

// watchSwitch returns a function that says when any Sentinel first named a new primary.
func watchSwitch(b *testing.B, c *drive.Cluster) func() time.Time {
	b.Helper()
	first := sync.OnceValue(time.Now)
	for _, pod := range c.Sentinels() {
		events := c.Sentinel(pod).Subscribe(b.Context(), "+promoted-slave", "+switch-master")
		go func() {
			if _, err := events.ReceiveMessage(b.Context()); err == nil {
				first()
			}
		}()
	}
	return first
}
