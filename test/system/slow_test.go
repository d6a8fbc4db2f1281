package system

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

// Redis's own options make a little data as slow to load and to save as gigabytes are.

const slowKeys = 10000

// loadDelay is for each key. With any more, Redis would seldom answer while it loads.
const loadDelay = 4 * time.Millisecond

// slowLoads delays each key of a snapshot, for each Redis that starts from now on.
func (w *world) slowLoads(d time.Duration) {
	w.t.Helper()
	options := fmt.Appendf(nil, "key-load-delay %d\nloading-process-events-interval-bytes 1024\n", d.Microseconds())
	drive.Check(w.t, os.WriteFile(filepath.Join(w.dir, bootOptions), options, 0o600))
}

// hurry ends that, also for a Redis that is loading now.
func (w *world) hurry(c *drive.Cluster, pod string) {
	w.t.Helper()
	w.slowLoads(0)
	drive.Eventually(w.t, pod+" to load at full speed", func() error {
		return w.sandbox(c, pod).admin().SetOption(w.t.Context(), "key-load-delay", "0")
	})
}

// slowSave is the option that stretches a save of so many keys to about so long.
func slowSave(d time.Duration, keys int) map[string]string {
	return map[string]string{"rdb-key-save-delay": strconv.FormatInt(d.Microseconds()/int64(keys), 10)}
}

// setOptions changes spec.redis, and waits until every instance has taken that up.
func setOptions(c *drive.Cluster, options map[string]string) {
	c.Update(func(cluster *redisv1.RedisCluster) {
		cluster.Spec.Redis = maps.Collect(maps.All(cluster.Spec.Redis))
		for name, value := range options {
			cluster.Spec.Redis[name] = redisv1.OptionValue(value)
		}
	})
	c.AwaitReady()
}

func inState(state instanceapi.State) func(instanceapi.Status) bool {
	return func(s instanceapi.Status) bool { return s.State == state }
}

func awaitProgress(c *drive.Cluster, pod, text string) {
	c.Await("the progress of "+pod+" to say "+text, func(cluster *redisv1.RedisCluster) bool {
		return strings.Contains(cluster.Status.InstancesStatus[pod].Progress, text)
	})
}

// countFullSyncs counts those that the running instances have served.
func countFullSyncs(t *testing.T, c *drive.Cluster) (count int) {
	t.Helper()
	for _, pod := range c.Pods() {
		stats, err := c.Redis(pod).InfoMap(t.Context(), "stats").Result()
		drive.Check(t, err)
		served, err := strconv.Atoi(stats["Stats"]["sync_full"])
		drive.Check(t, err)
		count += served
	}
	return count
}

func aReplica(c *drive.Cluster) string {
	primaries := c.Primaries()
	return slices.DeleteFunc(c.Pods(), func(pod string) bool { return slices.Contains(primaries, pod) })[0]
}

// primaryOf is that of the pod's shard, in any mode.
func primaryOf(c *drive.Cluster, pod string) string {
	cluster := c.Get()
	if ordinal, _ := cluster.Ordinal(pod); cluster.Spec.Mode == redisv1.ModeCluster {
		return c.Shard(redisv1.ShardOf(ordinal)).Primary
	}
	return c.Primary()
}

func TestE7AReplicaThatIsLoadingHoldsUpNoFailoverAndNeedsNoFullSync(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1, SyncPolicy: redisv1.SyncAcknowledged})
	data := c.Seed()
	data.FillKeys(slowKeys)
	w.slowLoads(loadDelay)
	primary, loading, inSync := c.Primary(), c.Replicas()[0], c.Replicas()[1]
	data.Resume()
	c.Fence(loading)
	c.AwaitStatus(loading, "to stop", inState(instanceapi.StateStopped))
	c.Fence()
	awaitProgress(c, loading, "loading its files")

	w.powerOff(primary)
	if failover := c.AwaitFailover(1); failover.To != inSync {
		t.Fatalf("the failover is %+v", failover)
	}
	c.AwaitStatus(loading, "to be loading still", inState(instanceapi.StateLoading))
	w.hurry(c, loading)
	data.AwaitWrites()
	stats, err := c.Redis(inSync).InfoMap(t.Context(), "stats").Result()
	drive.Check(t, errors.Join(err, drive.Expect(stats["Stats"]["sync_full"] == "0", "it has served full syncs: %v", stats)))
	w.powerOn(primary)
	data.RequireRecovery()
}

func TestE8AReplicaThatFallsFarBehindOrRestartsResyncsPartially(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		// Writes have to go on without the replica.
		spec.MinSyncReplicas = 0
		c := w.create(spec).AwaitReady()
		data := c.StartWorkload()
		data.Churn(2 << 20 * len(c.Primaries()))
		replica, before := aReplica(c), countFullSyncs(t, c)
		primary := primaryOf(c, replica)
		c.Fence(replica)
		c.AwaitStatus(replica, "to stop", inState(instanceapi.StateStopped))
		stopped, err := c.Status(replica)
		drive.Check(t, err)
		c.AwaitStatus(primary, "to be 10 MB ahead", func(s instanceapi.Status) bool { return s.Offset > stopped.Data.Position.Offset+10e6 })
		c.Fence()
		c.AwaitStatus(replica, "to sync", func(s instanceapi.Status) bool { return s.Ready && s.LinkUp })
		data.RequireRecovery()
		if after := countFullSyncs(t, c); after != before {
			t.Errorf("the restart has cost %d full syncs", after-before)
		}
		drive.Eventually(t, "the snapshot to be removed", func() error {
			_, err := os.Stat(filepath.Join(w.sandbox(c, replica).dataDir, "dump.rdb"))
			return drive.Expect(errors.Is(err, os.ErrNotExist), "it is there: %v", err)
		})
	})
}

func removeData(dir string) error {
	return errors.Join(os.RemoveAll(filepath.Join(dir, "appendonlydir")), os.RemoveAll(filepath.Join(dir, "dump.rdb")))
}
