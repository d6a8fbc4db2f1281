package metrics

import (
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// failovers counts and times those that finish, in all clusters together.
type failovers struct {
	count *prometheus.CounterVec
	steps *prometheus.HistogramVec
}

func newFailovers() failovers {
	f := failovers{
		count: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "redis_operator_failovers_total", Help: "The finished failovers, by their reason and the proof that the old primary had stopped.",
		}, []string{"reason", "fence"}),
		steps: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "redis_operator_failover_step_seconds", Help: "The time of each step of a failover.",
			Buckets: prometheus.ExponentialBuckets(0.005, 2, 15),
		}, []string{"step"}),
	}
	// A series that began at one would not show its first failover as an increase.
	for _, reason := range []redisv1.FailoverReason{
		redisv1.FailoverRedisExited, redisv1.FailoverRedisUnresponsive, redisv1.FailoverDiskFailed, redisv1.FailoverDemoted,
		redisv1.FailoverLeaseExpired, redisv1.FailoverLeaseLost, redisv1.FailoverUnreachable, redisv1.FailoverFenced,
		redisv1.FailoverPodDeleted, redisv1.FailoverTakeover, redisv1.FailoverElection, redisv1.FailoverSentinel,
	} {
		for _, fence := range []redisv1.FenceProof{redisv1.FenceAcknowledged, redisv1.FenceLeaseExpired, redisv1.FenceTerminated, redisv1.FenceNone} {
			f.count.WithLabelValues(string(reason), string(fence))
		}
	}
	for _, step := range []string{"detect", "fence", "choose", "promote", "route"} {
		f.steps.WithLabelValues(step)
	}
	return f
}

// observe takes in one change of a cluster's status.
func (f failovers) observe(before, after *redisv1.RedisClusterStatus, now time.Time) {
	for _, failover := range after.Failovers {
		if slices.ContainsFunc(before.Failovers, func(known redisv1.Failover) bool {
			return known.From == failover.From && known.StartedAt.Equal(&failover.StartedAt)
		}) {
			continue
		}
		f.count.WithLabelValues(string(failover.Reason), string(failover.FencedBy)).Inc()
		steps := failover.Steps
		for step, took := range map[string]*metav1.Duration{"detect": steps.Detect, "fence": steps.Fence, "choose": steps.Choose, "promote": steps.Promote} {
			if took != nil {
				f.steps.WithLabelValues(step).Observe(took.Seconds())
			}
		}
	}
	if len(after.Failovers) == 0 || after.LeaderEndpoint == before.LeaderEndpoint {
		return
	}
	// The endpoints also return to a primary after its pod was not ready, which is no step of its failover.
	if last := after.Failovers[len(after.Failovers)-1]; after.LeaderEndpoint == last.To && last.Duration != nil {
		if took := now.Sub(last.StartedAt.Time) - last.Duration.Duration; took < time.Minute {
			f.steps.WithLabelValues("route").Observe(max(0, took).Seconds())
		}
	}
}
