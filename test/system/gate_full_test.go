//go:build full

package system

import (
	"errors"
	"maps"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestG3TheLargestValueDropsNobodyAndCausesNoFailover(t *testing.T) {
	const size = 512 << 20
	// Each Redis is silent while it copies the value several times. If a busy machine made that ten seconds, the replicas would rightly not count.
	w := loneWorld(t)
	spec := redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}
	spec.Failover.UnresponsiveAfter.Duration = time.Minute
	c := w.create(spec).AwaitReady()
	options := c.Options(c.Address(c.Primary()))
	options.ReadTimeout, options.WriteTimeout, options.MaxRetries = time.Minute, time.Minute, -1
	client, load, processes := c.Connect(new(*options)), c.StartLoad(options), c.Processes()
	drive.Check(t, client.Set(t.Context(), "large", make([]byte, size), 0).Err())
	length, err := client.StrLen(t.Context(), "large").Result()
	load.Verify()
	drive.Check(t, errors.Join(err, drive.Expect(length == size && len(c.Get().Status.Failovers) == 0 && maps.Equal(processes, c.Processes()),
		"it has %d bytes, or something has failed over or restarted", length)))
}
