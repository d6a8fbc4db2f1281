//go:build full

package system

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestAStandaloneClusterIsFailedOverByTheOperatorUntilItsSentinelsAreReady(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1})
	data := c.Seed()
	w.powerOff("redis-sentinel-2")
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Mode = redisv1.ModeSentinel })
	if message := c.AwaitReason(redisv1.ConditionReady, redisv1.ReasonAwaitingSentinels); !strings.Contains(message, "the operator decides") {
		t.Fatalf("the condition says: %s", message)
	}
	for _, pod := range c.Pods() {
		c.AwaitStatus(pod, "to have no gate", func(s instanceapi.Status) bool { return s.Gate == nil && s.Ready })
	}
	// The two that run are a quorum, and may not use it.
	for _, pod := range c.Sentinels()[:2] {
		drive.Eventually(t, pod+" to find no replica that it may promote", func() error {
			replicas, err := c.Sentinel(pod).Replicas(t.Context(), "redis").Result()
			barred := slices.DeleteFunc(replicas, func(r map[string]string) bool { return r["flags"] != "slave" || r["slave-priority"] != "0" })
			return errors.Join(err, drive.Expect(len(barred) == 2, "only %v are barred", barred))
		})
	}
	w.sandbox(c, c.Primary()).signalRedis(syscall.SIGKILL)
	if failover := c.AwaitFailover(1); failover.Reason != redisv1.FailoverRedisExited || failover.FencedBy != redisv1.FenceAcknowledged {
		t.Fatalf("want the operator's failover; got %+v", failover)
	}

	w.powerOn("redis-sentinel-2")
	data.RequireRecovery()
	w.sandbox(c, c.Primary()).signalRedis(syscall.SIGKILL)
	if failover := c.AwaitFailover(2); failover.Reason != redisv1.FailoverSentinel {
		t.Fatalf("want the Sentinels' failover; got %+v", failover)
	}
	data.RequireRecovery()
}

func TestTheSentinelsSettingsAndPasswordChangeWithNoRestart(t *testing.T) {
	spec := drive.SentinelMode()
	spec.ConnectionSecret = &redisv1.SecretReference{Name: "connection"}
	w, c := ready(t, spec)
	before, id := c.Processes(), c.Connect(c.Options(c.SentinelAddress("redis-sentinel-0"))).InfoMap(t.Context(), "server").Item("Server", "process_id")

	c.Update(func(cluster *redisv1.RedisCluster) {
		cluster.Spec.Sentinel = &redisv1.SentinelSettings{Instances: 5, Quorum: 3}
		cluster.Spec.Sentinel.DownAfter.Duration, cluster.Spec.Sentinel.FailoverTimeout.Duration = 7*time.Second, time.Minute
	})
	c.AwaitAgreement("none", 0)
	for _, pod := range c.Sentinels() {
		if view := c.Sentinel(pod).Master(t.Context(), "redis").Val(); view["quorum"] != "3" || view["down-after-milliseconds"] != "7000" || view["failover-timeout"] != "60000" {
			t.Errorf("%s has %v", pod, view)
		}
	}
	if budget := drive.Read(c, "redis-sentinel", &policyv1.PodDisruptionBudget{}); budget.Spec.MinAvailable.IntVal != 4 {
		t.Errorf("the budget is %+v", budget.Spec)
	}

	secret := drive.Read(c, "redis-auth", &corev1.Secret{})
	secret.Data["password"] = []byte(`new "pass" word`)
	drive.Check(t, w.Client.Update(t.Context(), secret))
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Sentinel = nil })
	c.AwaitAgreement("none", 0)
	status := c.Await("three Sentinels", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.SentinelReadyInstances == 3 }).Status

	details := drive.Read(c, "connection", &corev1.Secret{}).Data
	for key, want := range map[string]string{
		"mode": "sentinel", "master_name": "redis", "sentinel_port": "26379", "sentinel_password": `new "pass" word`,
		"sentinel_host": "redis-sentinel." + w.namespace + ".svc",
	} {
		if string(details[key]) != want {
			t.Errorf("%s is %q, not %q", key, details[key], want)
		}
	}
	after := c.Connect(c.Options(c.SentinelAddress("redis-sentinel-0"))).InfoMap(t.Context(), "server").Item("Server", "process_id")
	if id == "" || after != id || status.Epoch != 1 || !maps.Equal(before, c.Processes()) {
		t.Error("something restarted")
	}
}
