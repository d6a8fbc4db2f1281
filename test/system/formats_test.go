//go:build full

package system

import (
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// image returns an image of a server of hack/servers.
func image(t *testing.T, name string) string {
	t.Helper()
	settings, err := lab.New()
	drive.Check(t, err)
	unpack := exec.CommandContext(t.Context(), filepath.Join(server.Checkout, "hack", "unpack-server"), name, settings.Bin)
	unpack.Stderr = t.Output()
	dir, err := unpack.Output()
	drive.Check(t, err)
	return localImage + strings.TrimSpace(string(dir))
}

// fullSyncs returns how many each primary has served.
func fullSyncs(t *testing.T, c *drive.Cluster) map[string]string {
	t.Helper()
	counts := map[string]string{}
	for _, primary := range c.Primaries() {
		info := c.Redis(primary).InfoMap(t.Context(), "stats")
		drive.Check(t, info.Err())
		counts[primary] = info.Item("Stats", "sync_full")
	}
	return counts
}

func TestE16FromRedisToValkeyOneReplicaStopsAndSaysWhy(t *testing.T) {
	changeToUnreadingImage(t, "redis", "valkey", "the primary writes Redis's RDB format")
}

func TestE16FromValkeyToRedisOneReplicaStopsAndSaysWhy(t *testing.T) {
	changeToUnreadingImage(t, "valkey", "redis", "the primary writes Valkey's RDB format")
}

// On the cluster bus, each family has a meaning of its own for the same message.
func TestE16FromValkey8ToRedisARolloutEnds(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.ImageName = image(t, "valkey-trixie")
		c, other := w.create(spec).AwaitReady(), image(t, "redis")
		data := c.StartWorkload()
		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = other })
		data.RequireIntact(c)
		left := slices.DeleteFunc(c.Pods(), func(pod string) bool { return c.Pod(pod).Spec.Containers[0].Image == other })
		drive.Check(t, drive.Expect(len(left) == 0, "the pods %v have the old image", left))
	})
}

// Which bytes Valkey stores after Redis's secret is a matter of chance, so this plants the worst: an earlier copy of the file.
func TestE16NodesStartFromViewsWithStrayLines(t *testing.T) {
	t.Parallel()
	for name, spec := range map[string]redisv1.RedisClusterSpec{"cluster": drive.ClusterMode(), "leased": drive.LeasedShards(1)} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			spec.ImageName = image(t, "valkey-trixie")
			c := w.create(spec).AwaitReady()
			data := c.StartWorkload()
			earlier := map[string][]byte{}
			for _, pod := range c.Pods() {
				path := filepath.Join(w.dataDir(c.Pod(pod)), "nodes.conf")
				text, err := os.ReadFile(path)
				drive.Check(t, err)
				earlier[path] = text
			}
			c.SwitchOver(c.Shard(0).Replicas[0])
			data.AwaitWrites().Stop()
			c.Hibernate()
			for path, stray := range earlier {
				text, err := os.ReadFile(path)
				lines := strings.SplitAfter(string(text), "\n")
				i := slices.IndexFunc(lines, func(line string) bool { return !strings.Contains(line, "myself") })
				lines[i] = strings.Replace(lines[i], ",tls-port=", ",client-ipv4="+strings.Repeat("a", 40)+string(stray[50:])+",tls-port=", 1)
				drive.Check(t, errors.Join(err, drive.Expect(strings.Contains(lines[i], "client-ipv4"), "nothing is planted in %q", lines[i])))
				drive.Check(t, os.WriteFile(path, []byte(strings.Join(lines, "")), 0o600))
			}
			other := image(t, "redis")
			c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = other })
			c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
			data.RequireIntact(c)
		})
	}
}

func changeToUnreadingImage(t *testing.T, from, to, explanation string) {
	t.Helper()
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		// Writes have to go on without the replica.
		spec.ImageName, spec.MinSyncReplicas = image(t, from), 0
		c, other := w.create(spec).AwaitReady(), image(t, to)
		c.ExpectInRedisLog("handle RDB format", "Wrong signature", "Bad file format reading the append only file",
			"Error reading the RDB", "Fatal error loading the DB", "Failed trying to load")
		data, before, primaries := c.StartWorkload(), c.Processes(), c.Primaries()
		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = other })
		c.AwaitMessage(redisv1.ConditionProgressing, redisv1.ReasonUpdating, explanation, "spec.imageName")

		stopped := slices.DeleteFunc(c.Pods(), func(pod string) bool { return c.Pod(pod).Spec.Containers[0].Image != other })
		drive.Check(t, drive.Expect(len(stopped) == 1, "the pods %v have the new image", stopped))
		// In cluster mode, a sync may have been asked for just before.
		time.Sleep(2 * time.Second)
		syncs := fullSyncs(t, c)
		drive.Throughout(t, 5*time.Second, func() error {
			status, err := c.Status(stopped[0])
			now := fullSyncs(t, c)
			return errors.Join(err, drive.Expect(status.Failure == instanceapi.FailureTooOld && !status.Ready, "it says %+v", status),
				drive.Expect(maps.Equal(now, syncs), "the full syncs went from %v to %v", syncs, now))
		})

		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = spec.ImageName })
		data.RequireIntact(c)
		for pod, process := range c.Processes() {
			if slices.Contains(c.Pods(), pod) && (process != before[pod]) != (pod == stopped[0]) {
				t.Errorf("only %s was to be replaced; %s went from %s to %s", stopped[0], pod, before[pod], process)
			}
		}
		drive.Check(t, drive.Expect(slices.Equal(c.Primaries(), primaries), "the primaries went from %v to %v", primaries, c.Primaries()))
	})
}
