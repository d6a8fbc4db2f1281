package metrics

import (
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/gauge"
)

var noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

// scrape returns what is not zero, by its name and its labels' values. Of a histogram, that is the sum.
func scrape(t *testing.T, collectors ...prometheus.Collector) map[string]float64 {
	t.Helper()
	registry, values := prometheus.NewRegistry(), map[string]float64{}
	registry.MustRegister(collectors...)
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	for _, family := range families {
		for _, metric := range family.Metric {
			if value := metric.GetGauge().GetValue() + metric.GetCounter().GetValue() + metric.GetHistogram().GetSampleSum(); value != 0 {
				values[nameOf(family, metric)] = value
			}
		}
	}
	return values
}

func nameOf(family *dto.MetricFamily, metric *dto.Metric) string {
	words := []string{strings.TrimPrefix(family.GetName(), "redis_operator_")}
	for _, label := range metric.Label {
		words = append(words, strings.Fields(label.GetValue())...)
	}
	return strings.Join(words, " ")
}

func expect(t *testing.T, got, want map[string]float64) {
	t.Helper()
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAFailoverCountsOnceWithEachOfItsSteps(t *testing.T) {
	seconds := func(n int) *metav1.Duration { return &metav1.Duration{Duration: time.Duration(n) * time.Second} }
	before := redisv1.RedisClusterStatus{LeaderEndpoint: "a-0", Failovers: []redisv1.Failover{{From: "a-1", Reason: redisv1.FailoverFenced}}}
	published := *before.DeepCopy()
	published.Failovers = append(published.Failovers, redisv1.Failover{
		From: "a-0", To: "a-1", Reason: redisv1.FailoverLeaseExpired, FencedBy: redisv1.FenceLeaseExpired, StartedAt: metav1.NewMicroTime(noon), Duration: seconds(9),
		Steps: redisv1.FailoverSteps{Detect: seconds(1), Fence: seconds(2), Choose: seconds(3), Promote: seconds(4)},
	})
	routed := *published.DeepCopy()
	routed.LeaderEndpoint = "a-1"

	f := newFailovers()
	f.observe(&before, &published, noon.Add(9*time.Second))
	f.observe(&published, &routed, noon.Add(14*time.Second))
	f.observe(&routed, &routed, noon.Add(15*time.Second))
	f.observe(&published, &routed, noon.Add(time.Hour))
	expect(t, scrape(t, f.count, f.steps), map[string]float64{
		"failovers_total LeaseExpired LeaseExpired": 1, "failover_step_seconds detect": 1, "failover_step_seconds fence": 2,
		"failover_step_seconds choose": 3, "failover_step_seconds promote": 4, "failover_step_seconds route": 5,
	})
}

func TestOnlyACompletedBackupMakesAClustersBackupsYoung(t *testing.T) {
	backup := func(cluster string, phase redisv1.BackupPhase, ago time.Duration) (b redisv1.RedisBackup) {
		b.Spec.ClusterName, b.Status.Phase, b.Status.StartedAt = cluster, phase, new(metav1.NewTime(noon.Add(-ago)))
		if phase != redisv1.BackupRunning {
			b.Status.CompletedAt = new(metav1.NewTime(noon.Add(time.Minute - ago)))
		}
		return b
	}
	hourly := func(name, cluster string, suspend bool) (s redisv1.RedisScheduledBackup) {
		s.Name, s.CreationTimestamp = name, metav1.NewTime(noon.Add(-10*time.Hour))
		s.Spec.ClusterName, s.Spec.Schedule, s.Spec.Suspend = cluster, "30 * * * *", suspend
		return s
	}
	var clusters []redisv1.RedisCluster
	for _, name := range []string{"failing", "mended", "never"} {
		clusters = append(clusters, redisv1.RedisCluster{ObjectMeta: metav1.ObjectMeta{Name: name}})
	}
	expect(t, scrape(t, gauge.Collector(func(set gauge.Setter) {
		collectBackups(set, clusters, []redisv1.RedisBackup{
			backup("failing", redisv1.BackupFailed, time.Hour), backup("failing", redisv1.BackupCompleted, 2*time.Hour), backup("failing", redisv1.BackupRunning, time.Minute),
			backup("mended", redisv1.BackupFailed, time.Hour), backup("mended", redisv1.BackupCompleted, 10*time.Minute),
			backup("deleted", redisv1.BackupCompleted, time.Hour),
		}, []redisv1.RedisScheduledBackup{hourly("a", "failing", false), hourly("b", "failing", true), hourly("c", "mended", false), hourly("d", "never", false)}, noon)
	})), map[string]float64{
		"backup_age_seconds failing": 7200, "backup_last_failed failing": 1, "backup_overdue_seconds failing a": 5400,
		"backup_age_seconds mended": 600, "backup_overdue_seconds never d": 9.5 * 3600,
	})
}
