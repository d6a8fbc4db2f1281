//go:build full

package system

import (
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestE5AFinalSaveTakesAsLongAsItNeeds(t *testing.T) {
	inEveryMode(t, func(_ *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.Redis = map[string]redisv1.OptionValue{"appendonly": "no"}
		c := w.create(spec).AwaitReady()
		data := c.Seed()
		data.FillKeys(10000 * len(c.Primaries()))
		setOptions(c, slowSave(25*time.Second, 10000))
		c.Hibernate()
		c.Update(func(cluster *redisv1.RedisCluster) { delete(cluster.Spec.Redis, "rdb-key-save-delay") })
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
		data.RequireRecovery()
	})
}

func TestE6AStopDuringTheFirstAOFRewriteIsClean(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.Redis = map[string]redisv1.OptionValue{"appendonly": "no"}
		c := w.create(spec).AwaitReady()
		data := c.Seed()
		data.FillKeys(2000 * len(c.Primaries()))
		setOptions(c, slowSave(8*time.Second, 2000))
		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Redis["appendonly"] = "yes" })
		awaitProgress(c, c.Pods()[0], "rewriting its AOF")
		before := c.Processes()
		c.Fence(redisv1.FenceAll)
		c.Update(func(cluster *redisv1.RedisCluster) { delete(cluster.Spec.Redis, "rdb-key-save-delay") })
		for _, pod := range c.Pods() {
			c.AwaitStatus(pod, "to stop", inState(instanceapi.StateStopped))
			s, err := c.Status(pod)
			drive.Check(t, errors.Join(err, drive.Expect(s.Data.Certainty == instanceapi.Exact && !s.Data.CutShort, "%s has left %+v", pod, s.Data)))
		}
		c.Fence()
		awaitReload(c, before)
		data.RequireRecovery()
	})
}

// A replica that waited for the rewrite with no link would need a backlog for two saves instead of one.
func TestAReplicaThatIsStoppedDuringARewriteFollowsUntilThatEnds(t *testing.T) {
	_, c := ready(t, redisv1.RedisClusterSpec{Instances: 2})
	data := c.Seed()
	data.FillKeys(2000)
	primary, replica := c.Primary(), aReplica(c)
	setOptions(c, slowSave(15*time.Second, 2000))
	data.Resume()
	setOptions(c, map[string]string{"auto-aof-rewrite-min-size": "1", "auto-aof-rewrite-percentage": "1"})
	awaitProgress(c, replica, "rewriting its AOF")
	setOptions(c, map[string]string{"auto-aof-rewrite-percentage": "0", "rdb-key-save-delay": "0"})

	c.Fence(replica)
	awaitProgress(c, replica, "following its primary")
	meanwhile, err := c.Status(primary)
	drive.Check(t, err)
	c.AwaitStatus(replica, "to stop", inState(instanceapi.StateStopped))
	stopped, err := c.Status(replica)
	drive.Check(t, errors.Join(err, drive.Expect(stopped.Data.Position.Offset >= meanwhile.Offset,
		"it has stopped at %+v, and the primary was at %d during the rewrite", stopped.Data.Position, meanwhile.Offset)))
	c.Fence()
	data.RequireRecovery()
}

func TestE4AReplicaThatWasLoadingIsNotPromotedOverTheWritesSince(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		if spec.Mode == redisv1.ModeStandalone {
			spec.Instances = 2
		}
		// Writes have to go on without the replica.
		spec.MinSyncReplicas = 0
		c := w.create(spec).AwaitReady()
		data := c.Seed()
		data.FillKeys(slowKeys * len(c.Primaries()))
		setOptions(c, map[string]string{"appendfsync": "always"})
		replica := aReplica(c)
		primary := primaryOf(c, replica)
		// Sentinel mode needs a second replica, which is kept out of the way.
		var others []string
		if spec.Mode == redisv1.ModeSentinel {
			others = slices.DeleteFunc(c.Replicas(), func(pod string) bool { return pod == replica })
		}
		c.Fence(append(others, replica)...)
		c.AwaitStatus(replica, "to stop", inState(instanceapi.StateStopped))
		drive.Check(t, removeData(w.sandbox(c, replica).dataDir))
		w.slowLoads(loadDelay)
		c.Fence(others...)
		awaitProgress(c, replica, "full sync")
		data.Resume().Stop()
		// The manager's status may be from before those writes.
		written, err := strconv.ParseInt(c.Redis(primary).InfoMap(t.Context(), "replication").Item("Replication", "master_repl_offset"), 10, 64)
		if drive.Check(t, err); spec.Mode != redisv1.ModeCluster || spec.LeasesShards() {
			c.AwaitStatus(primary, "to hold those writes due", func(s instanceapi.Status) bool { return s.Due >= written })
		}
		drive.Throughout(t, 5*time.Second, func() error {
			s, err := c.Status(replica)
			return errors.Join(err, drive.Expect(s.State == instanceapi.StateLoading, "it is %s already", s.State))
		})
		w.powerOff(primary)

		w.hurry(c, replica)
		c.AwaitStatus(replica, "to have loaded", inState(instanceapi.StateRunning))
		drive.Throughout(t, 8*time.Second, func() error {
			s, err := c.Status(replica)
			// Redis 8 takes in the writes while it loads, and so may lack none.
			return errors.Join(err, drive.Expect(s.Role == instanceapi.RoleSlave || s.Offset >= written, "%s has been promoted", replica))
		})
		w.powerOn(primary)
		c.Fence()
		data.RequireRecovery()
	})
}
