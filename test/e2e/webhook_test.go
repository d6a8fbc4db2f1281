//go:build lab

package e2e

import (
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func TestAFailoverCompletesWhileTheWebhooksAreDown(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{})
	if image := c.Get().Spec.ImageName; image != lab.RedisImage {
		t.Fatalf("the webhook fixed the image as %q", image)
	}
	writer, old := writeToLeader(t, c), primaryOf(c)
	site.CutWebhooks(t)

	c.Fence(old.Name)
	expectFailover(t, c.AwaitFailover(1), old.Name, redisv1.FailoverFenced, redisv1.FenceAcknowledged)
	c.Fence()
	c.AwaitOnePrimary("none", 0)

	second := primaryOf(c)
	site.KillRedis(t, second)
	expectFailover(t, c.AwaitFailover(2), second.Name, redisv1.FailoverRedisExited, redisv1.FenceAcknowledged)
	writer.AwaitWrites()
	drive.Check(t, site.Heal(t.Context()))
}
