package drive

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// Specs are the smallest of each mode that can fail over.
func Specs() map[string]redisv1.RedisClusterSpec {
	return map[string]redisv1.RedisClusterSpec{"standalone": {Instances: 3}, "sentinel": SentinelMode(), "cluster": ClusterMode()}
}

// Primaries names the primary of each shard, or the one primary.
func (c *Cluster) Primaries() []string {
	c.t.Helper()
	return primariesOf(c.Get())
}

func primariesOf(cluster *redisv1.RedisCluster) (pods []string) {
	status := cluster.Status
	for _, shard := range status.Shards {
		pods = append(pods, shard.Primary)
	}
	if len(pods) == 0 {
		return []string{status.CurrentPrimary}
	}
	return pods
}

// Application returns a client that writes to the primaries of now, in any mode.
func (c *Cluster) Application() redis.UniversalClient {
	c.t.Helper()
	if c.Get().Spec.Mode == redisv1.ModeCluster {
		return c.ThroughShards(c.Seeds()...)
	}
	return c.Connect(c.Defaults(c.Address(c.Primary())))
}

// Populate writes keys of every type, some with an expiry, waits for the replicas, and returns the Dataset.
func (c *Cluster) Populate(prefix string) map[string]string {
	c.t.Helper()
	ctx, pipe := c.t.Context(), c.Application().Pipeline()
	for i := range 40 {
		key := fmt.Sprint(prefix, i)
		pipe.Set(ctx, key, "\x00\r\n"+key, time.Duration(i%2)*time.Hour)
		pipe.RPush(ctx, key+"list", i, key)
		pipe.HSet(ctx, key+"hash", "a", i, "b", key)
		pipe.SAdd(ctx, key+"set", i, key)
		pipe.ZAdd(ctx, key+"zset", redis.Z{Score: float64(i), Member: key})
		pipe.XAdd(ctx, &redis.XAddArgs{Stream: key + "stream", Values: []string{"a", key}})
	}
	_, err := pipe.Exec(ctx)
	Check(c.t, err)
	for _, primary := range c.Primaries() {
		replicas, pipe := len(c.Pods())/len(c.Primaries())-1, c.Redis(primary).Pipeline()
		pipe.Publish(ctx, "barrier", "")
		if c.Get().Spec.Mode == redisv1.ModeCluster {
			// There, a message does not go by replication.
			pipe.Set(ctx, c.KeyOn(primary, "barrier"), "", 0)
		}
		wait := pipe.Do(ctx, "wait", replicas, 25_000)
		_, err := pipe.Exec(ctx)
		Check(c.t, errors.Join(err, Expect(wait.Val() == int64(replicas), "%v replicas of %s have the keys", wait.Val(), primary)))
	}
	return c.Dataset()
}

// Dataset is the value and the expiry of every key.
func (c *Cluster) Dataset() map[string]string {
	c.t.Helper()
	ctx, all := c.t.Context(), map[string]string{}
	for _, primary := range c.Primaries() {
		connection := c.Redis(primary)
		keys, err := connection.Keys(ctx, "*").Result()
		Check(c.t, err)
		for _, key := range keys {
			read := map[string][]any{
				"string": {"get", key}, "list": {"lrange", key, 0, -1}, "hash": {"hmget", key, "a", "b"}, "set": {"sort_ro", key, "alpha"},
				"zset": {"zrange", key, 0, -1, "withscores"}, "stream": {"xrange", key, "-", "+"},
			}[connection.Type(ctx, key).Val()]
			value, errValue := connection.Do(ctx, read...).Result()
			expiry, err := connection.PExpireTime(ctx, key).Result()
			Check(c.t, errors.Join(errValue, err))
			all[key] = fmt.Sprint(value, expiry)
		}
	}
	return all
}

// AwaitDataset waits until the cluster is Ready, and requires that it then has exactly this data.
func (c *Cluster) AwaitDataset(want map[string]string) {
	c.t.Helper()
	got := c.AwaitReady().Dataset()
	for key, value := range want {
		Check(c.t, Expect(got[key] == value, "%s is %q, and was %q", key, got[key], value))
	}
	Check(c.t, Expect(len(want) > 0 && len(got) == len(want), "there are %d keys, and there were %d", len(got), len(want)))
}

// AwaitSettled waits until every pod has its place, by the checks of the cluster's mode: AwaitOnePrimary,
// AwaitAgreement or AwaitWhole.
func (c *Cluster) AwaitSettled() {
	c.t.Helper()
	switch c.Get().Spec.Mode {
	case redisv1.ModeCluster:
		c.AwaitWhole("none", 0)
	case redisv1.ModeSentinel:
		c.AwaitAgreement("none", 0)
	default:
		c.AwaitOnePrimary("none", 0)
	}
}

// AwaitSuccession waits until a pod is no longer a primary, and the cluster is Ready again.
func (c *Cluster) AwaitSuccession(old string) {
	c.t.Helper()
	Eventually(c.t, "a successor of "+old, func() error { return Expect(!slices.Contains(c.Primaries(), old), "it has none") })
	c.AwaitStatus(old, "to follow", func(status instanceapi.Status) bool { return status.LinkUp && status.Ready })
	c.AwaitReady()
}

// Hibernate returns once the cluster has no pods.
func (c *Cluster) Hibernate() {
	c.t.Helper()
	c.Update(Annotated(redisv1.AnnotationHibernation, "on"))
	c.Await("hibernation", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.Phase == redisv1.PhaseHibernating && strings.Contains(clusterstatus.Get(cluster.Status.Conditions, redisv1.ConditionReady).Message, "only its volumes")
	})
}

// AwaitMessage waits until a condition has a reason, and a message with all of some texts.
func (c *Cluster) AwaitMessage(condition, reason string, texts ...string) {
	c.t.Helper()
	Eventually(c.t, "a message with "+strings.Join(texts, " and "), func() error {
		message := c.AwaitReason(condition, reason)
		return Expect(!slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(message, text) }), "it says: %s", message)
	})
}

// Nudge has the operator read the user's Secrets now, and not within 15 s.
func (c *Cluster) Nudge() {
	c.t.Helper()
	c.Update(Annotated("example.com/nudged", time.Now().String()))
}
