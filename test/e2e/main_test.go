//go:build lab

package e2e

import (
	"testing"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

var site *drive.Lab

func TestMain(m *testing.M) { drive.Main(m, &site) }

// ready makes a cluster for a test that harms no host, and so can run beside others.
func ready(t *testing.T, spec redisv1.RedisClusterSpec) *drive.Cluster {
	t.Helper()
	t.Parallel()
	return site.Create(t, site.Namespace(t), "redis", spec).AwaitReady()
}

func primaryOf(c *drive.Cluster) *corev1.Pod { return c.Pod(c.Primary()) }

func writeToLeader(t *testing.T, c *drive.Cluster) *drive.Writer {
	t.Helper()
	return drive.Write(t, drive.Impatient(c.Options(c.Leader()))).AwaitWrites()
}

func expectFailover(t *testing.T, got redisv1.Failover, from string, reason redisv1.FailoverReason, proof redisv1.FenceProof) {
	t.Helper()
	if got.From != from || got.To == from || got.Reason != reason || got.FencedBy != proof {
		t.Fatalf("want a failover away from %s for %s, fenced by %s; got %+v", from, reason, proof, got)
	}
}
