package metrics

import (
	"cmp"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/gauge"
)

// ofCluster does not call its label "cluster", which is commonly that of the whole Kubernetes.
func ofCluster(name, help string, labels ...string) *prometheus.Desc {
	return gauge.New(name, help, append([]string{"namespace", "redis_cluster"}, labels...)...)
}

var (
	phase           = ofCluster("redis_operator_cluster_phase", "1, for the phase that the cluster is in.", "mode", "phase")
	condition       = ofCluster("redis_operator_cluster_condition", "Whether a condition is true.", "condition", "reason")
	wantedInstances = ofCluster("redis_operator_cluster_wanted_instances", "The data pods that the spec asks for.")
	readyInstances  = ofCluster("redis_operator_cluster_ready_instances", "The data pods that serve clients.")
	recentFailovers = ofCluster("redis_operator_cluster_failovers_last_hour", "The failovers that began in the last hour, up to ten.")
	lastFailover    = ofCluster("redis_operator_cluster_last_failover_timestamp_seconds", "When the last failover began.", "reason", "fence")

	standbyLagBytes = ofCluster("redis_operator_standby_lag_bytes", "How much a standby lacked when its source last answered.")
	standbyLag      = ofCluster("redis_operator_standby_lag_seconds", "The time since the moment up to which a standby has all its source's writes.")
	archiveLag      = ofCluster("redis_operator_archive_lag_seconds", "The time since the last moment that can be restored.")
	archiveGap      = ofCluster("redis_operator_archive_last_gap_timestamp_seconds", "When the archive's latest gap ended, or now while it lasts.")
)

func collectCluster(set gauge.Setter, cluster *redisv1.RedisCluster, now time.Time) {
	namespace, name, status := cluster.Namespace, cluster.Name, &cluster.Status
	set(phase, 1, namespace, name, string(cluster.Spec.Mode), string(status.Phase))
	for _, c := range status.Conditions {
		set(condition, gauge.If(c.Status == metav1.ConditionTrue), namespace, name, c.Type, c.Reason)
	}
	set(wantedInstances, float64(cluster.Spec.Size()), namespace, name)
	set(readyInstances, float64(status.ReadyInstances), namespace, name)

	var recent float64
	for i, failover := range status.Failovers {
		recent += gauge.If(now.Sub(failover.StartedAt.Time) < time.Hour)
		if i == len(status.Failovers)-1 {
			set(lastFailover, float64(failover.StartedAt.Unix()), namespace, name, string(failover.Reason), string(failover.FencedBy))
		}
	}
	set(recentFailovers, recent, namespace, name)
	collectRecovery(set, cluster, now)
}

func collectRecovery(set gauge.Setter, cluster *redisv1.RedisCluster, now time.Time) {
	namespace, name := cluster.Namespace, cluster.Name
	if mode := cluster.Status.ReplicaMode; mode != nil && mode.CaughtUpAt != nil {
		set(standbyLag, now.Sub(mode.CaughtUpAt.Time).Seconds(), namespace, name)
		set(standbyLagBytes, float64(ptr.Deref(mode.LagBytes, 0)), namespace, name)
	}
	archive := cmp.Or(cluster.Status.Archive, &redisv1.ArchiveStatus{})
	if archive.LastRestorableTime != nil {
		set(archiveLag, now.Sub(archive.LastRestorableTime.Time).Seconds(), namespace, name)
	}
	if gap := archive.LastGap; gap != nil {
		set(archiveGap, float64(cmp.Or(gap.To, &metav1.Time{Time: now}).Unix()), namespace, name)
	}
}
