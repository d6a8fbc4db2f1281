//go:build lab

package bench

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/test/drive"
)

// BenchmarkSentinelRouting measures how long after the Sentinels' choice -leader leads to it.
func BenchmarkSentinelRouting(b *testing.B) {
	c := site.Spread(b, drive.SentinelMode())
	var lags []float64
	for b.Loop() {
		node := c.Pod(c.Primary()).Spec.NodeName
		site.MoveOperatorLeaderOff(b, node)
		writer, switched := drive.Write(b, drive.Impatient(c.Options(c.Leader()))).AwaitWrites(), watchSwitch(b, c)
		time.Sleep(quietPeriod)

		epoch := c.Get().Status.Epoch
		drive.Check(b, site.Kill(b.Context(), node))
		c.AwaitNewEpoch(epoch)
		acks, switchedAt := writer.AwaitWrites().Acks(), switched()
		resumed := acks[slices.IndexFunc(acks, func(ack drive.Ack) bool { return ack.ReceivedAt.After(switchedAt) })]
		writer.Stop()
		lags = append(lags, resumed.ReceivedAt.Sub(switchedAt).Seconds())

		site.Mend(b)
		c.AwaitAgreement("none", 0)
	}
	report(b, "leader-lag-seconds", lags)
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
