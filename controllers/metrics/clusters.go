package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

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
}
