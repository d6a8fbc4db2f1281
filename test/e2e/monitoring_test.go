//go:build lab && full

package e2e

import (
	"context"
	"regexp"
	"strings"
	"testing"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"github.com/prometheus/common/model"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/monitoring"
	"github.com/redisoperator/redis-operator/test/storage"
)

var (
	metricName  = regexp.MustCompile(`\bredis_[a-z]+_\w+`)
	labelValues = regexp.MustCompile(`^label_values\((.+), (\w+)\)$`)
)

// standbyOfAnArchiveWithAGap gives the metrics of disaster recovery their data, in a namespace of its own.
func standbyOfAnArchiveWithAGap(t *testing.T, store storage.Store) {
	t.Helper()
	namespace := site.Namespace(t)
	password := site.PutSecret(t, namespace, "standby", map[string]string{"password": "the standby's password"})
	source := site.Create(t, namespace, "source", redisv1.RedisClusterSpec{
		Instances: 1, StandbyAccess: &redisv1.StandbyAccess{PasswordSecret: *password},
		Archive: &redisv1.Archive{Destination: store.Location}, BackupCredentialsSecret: site.PutSecret(t, namespace, "keys", store.Keys),
	}).AwaitReady()
	source.AwaitArchived()
	site.KillRedis(t, primaryOf(source))
	source.Await("a gap", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Archive.LastGap != nil })
	host := source.Get().StandbyServiceName() + "." + namespace + ".svc"
	site.Create(t, namespace, "standby", redisv1.RedisClusterSpec{
		Instances: 1, ReplicaMode: &redisv1.ReplicaMode{Enabled: true, Source: &redisv1.ReplicaSource{Host: host, AuthSecretName: password.Name}},
	}).AwaitCaughtUp()
}

func TestEveryQueryOfTheDashboardAndEveryMetricOfTheAlertsHasData(t *testing.T) {
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(t)
	c := site.Spread(t, redisv1.RedisClusterSpec{MinSyncReplicas: 1, Monitoring: redisv1.Monitoring{PodMonitor: true}})
	c.AwaitReason(redisv1.ConditionMonitored, redisv1.ReasonPrometheusOperatorNeeded)
	crd := monitoring.PodMonitorCRD()
	drive.Check(t, c.Client.Create(t.Context(), crd))
	t.Cleanup(func() { drive.Check(t, c.Client.Delete(context.Background(), crd)) })
	keys := site.PutSecret(t, c.Key.Namespace, "keys", store.Keys)
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.BackupCredentialsSecret = keys })
	c.AwaitReason(redisv1.ConditionMonitored, redisv1.ReasonPodMonitorApplied)

	operator := monitoring.OperatorMonitor(t)
	operator.Namespace = lab.OperatorNamespace
	prometheus := monitoring.StartPrometheus(t, &site.Site, operator, *drive.Read(c, "redis", &monitoringv1.PodMonitor{}))
	prometheus.Await("count(up == 1) == 5")
	writeToLeader(t, c)
	site.KillRedis(t, primaryOf(c))
	c.AwaitFailover(1)
	settings := redisv1.BackupSettings{ClusterName: "redis", Destination: store.Location}
	c.AwaitReady().BackUp(settings)
	drive.Check(t, c.Client.Create(t.Context(), &redisv1.RedisScheduledBackup{
		ObjectMeta: metav1.ObjectMeta{Namespace: c.Key.Namespace, Name: "yearly"},
		Spec:       redisv1.RedisScheduledBackupSpec{BackupSettings: settings, Schedule: "@yearly"},
	}))

	dashboard, chosen := monitoring.ReadDashboard(t), map[string]string{"namespace": c.Key.Namespace, "cluster": c.Key.Name}
	expand := strings.NewReplacer("$namespace", chosen["namespace"], "$cluster", chosen["cluster"], "$__rate_interval", "5s", "$__range", "1h").Replace
	for _, variable := range dashboard.Templating.List[1:] {
		parts := labelValues.FindStringSubmatch(expand(variable.Query))
		prometheus.Await("count by (" + parts[2] + ") (" + parts[1] + `) and on (` + parts[2] + `) label_replace(vector(1), "` + parts[2] + `", "` + chosen[variable.Name] + `", "", "")`)
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			t.Logf("%s: %v", panel.Title, prometheus.Await(expand(target.Expr))[0].Value)
		}
	}
	standbyOfAnArchiveWithAGap(t, store)
	named := monitoring.Text(t, "docs/monitoring.md")
	for _, rule := range prometheus.Rules {
		named += " " + rule.Expr.StrVal
	}
	for _, name := range metricName.FindAllString(named, -1) {
		prometheus.Await(name + " or " + name + "_count")
	}

	for _, alert := range prometheus.Await(expand(`ALERTS{alertstate="firing", namespace="$namespace"}`)) {
		// The crash may have left writes that no replica had.
		if name := alert.Metric[model.AlertNameLabel]; name != "RedisFailedOver" && name != "RedisDataSetAside" {
			t.Errorf("after one failover, %s fires", alert.Metric)
		}
	}
	prometheus.Await(expand(`ALERTS{alertname="RedisFailedOver", namespace="$namespace", redis_cluster="redis", reason="RedisExited"}`))
}
