//go:build full

package system

import (
	"os"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestClusterE15AShardThatIsAddedOrStartsAgainEmptyHasTheLibraries(t *testing.T) {
	w, c := sharded(t, 0)
	const library = "#!lua name=orders\nredis.register_function('place', function(keys) return redis.call('incr', keys[1]) end)"
	for _, primary := range c.Primaries() {
		drive.Check(t, c.Redis(primary).FunctionLoad(t.Context(), library).Err())
	}
	callOn := func(pod string) {
		t.Helper()
		drive.Check(t, c.Redis(pod).FCall(t.Context(), "place", []string{c.KeyOn(pod, "order")}).Err())
	}
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 4 })
	c.AwaitWhole("key", 0)
	callOn("redis-30")

	dir := w.sandbox(c, "redis-10").dataDir
	w.powerOff("redis-10")
	drive.Check(t, os.RemoveAll(dir))
	w.powerOn("redis-10")
	c.AwaitWhole("key", 0)
	callOn("redis-10")
}
