package system

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
	"github.com/redisoperator/redis-operator/test/drive"
)

func sharded(t *testing.T, replicas int32) (*world, *drive.Cluster) {
	t.Helper()
	w, spec := newWorld(t), drive.ClusterMode()
	spec.ReplicasPerShard = &replicas
	return w, w.create(spec).AwaitReady()
}

func TestClusterA5APrimaryThatRestartsEmptyWipesNoReplica(t *testing.T) {
	w, c := sharded(t, 1)
	data := c.Seed()
	// One keeps its identity and loses its data; the next loses its whole volume, and keeps its address.
	for shard, lost := range []string{"appendonlydir", ""} {
		old := c.Shard(shard).Primary
		dir := w.sandbox(c, old).dataDir
		w.powerOff(old)
		drive.Check(t, os.RemoveAll(filepath.Join(dir, lost)))
		w.powerOn(old)
		successor := c.AwaitSuccessor(shard, old)
		data.RequireRecovery()
		if failover := c.AwaitFailover(shard + 1); failover.From != old || failover.To != successor {
			t.Fatalf("%s took over from %s, and the record is %+v", successor, old, failover)
		}
		drive.Eventually(t, "the labels to follow", func() error {
			labels := c.Pod(successor).Labels
			return drive.Expect(labels[redisv1.LabelRole] == redisv1.RolePrimary && c.Pod(old).Labels[redisv1.LabelRole] == redisv1.RoleReplica, "they are %v", labels)
		})
	}
}

func TestClusterASwitchoverRollsBackUntilItsTargetHasEveryWrite(t *testing.T) {
	w, c := sharded(t, 1)
	load, shard := c.StartLoadOn(c.ThroughShards(c.Seeds()...)), c.Shard(1)
	request := func(timeout time.Duration) drive.Switchover {
		spec := redisv1.RedisSwitchoverSpec{Shard: new(int32(1))}
		spec.Timeout.Duration = timeout
		return c.Request(spec)
	}
	// A paused replica gossips and looks well, but applies nothing.
	target := w.sandbox(c, shard.Replicas[0]).admin()
	drive.Check(t, errors.Join(target.PauseWrites(t.Context()), c.Redis(shard.Primary).Set(t.Context(), c.KeyOn(shard.Primary, "late"), 1, 0).Err()))
	if message := request(200 * time.Millisecond).Await(redisv1.SwitchoverFailed); !strings.Contains(message, "did not catch up") {
		t.Fatalf("it says: %s", message)
	}
	load.Verify()
	aborted := request(time.Minute)
	aborted.AwaitState(redisv1.WaitingForSync)
	aborted.Abort()
	aborted.Await(redisv1.SwitchoverAborted)

	drive.Check(t, target.ResumeWrites(t.Context()))
	load = c.StartLoadOn(c.ThroughShards(c.Seeds()...))
	data := c.StartWorkload().Ignore("late")
	request(time.Minute).Await(redisv1.SwitchoverCompleted)
	load.Verify()
	data.AwaitWrites().RequireRecovery()
	if status := c.Get().Status; status.Shards[1].Primary != shard.Replicas[0] || len(status.Failovers) > 0 {
		t.Fatalf("the status is %+v", status)
	}
}

func TestClusterAShardIsAddedAndRemovedUnderLoadAndNothingIsLost(t *testing.T) {
	_, c := sharded(t, 0)
	data := c.StartWorkload()
	data.Fill(8 << 20)
	for _, shards := range []int32{4, 3} {
		data.Resume()
		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = shards })
		c.AwaitSettled()
		data.AwaitWrites().RequireIntact(c)
	}
}

func TestClusterAKeyThatIsTooLargeMovesAtomicallyOrStopsAReshardingWithNoSlotOpen(t *testing.T) {
	_, c := sharded(t, 0)
	data := c.Seed().Ignore("large")
	// The lowest slots of a shard are the first to go. Redis reserves twice the length of a string that grows.
	first := c.Shard(0).Primary
	large := c.KeyIn(slots.All().First(100), first, "large")
	drive.Check(t, c.Redis(first).SetRange(t.Context(), large, 260<<20, "x").Err())
	status, err := c.Status(first)
	drive.Check(t, err)
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 4 })
	if status.Member.AtomicMoves != "" {
		data.RequireRecovery()
		length := c.Redis("redis-30").StrLen(t.Context(), large).Val()
		drive.Check(t, drive.Expect(length == 260<<20+1, "the new shard has %d bytes of the large key", length))
		return
	}
	if message := c.AwaitReason(redisv1.ConditionSlotsCovered, redisv1.ReasonKeyTooLarge); !strings.Contains(message, "the limit is 250 MiB") {
		t.Fatalf("it says: %s", message)
	}
	drive.Check(t, drive.Expect(len(c.View(first).OpenSlots()) == 0, "slots are open"))

	drive.Check(t, c.Redis(first).Set(t.Context(), large, make([]byte, 20<<20), 0).Err())
	data.RequireRecovery()
	if length := c.Redis("redis-30").StrLen(t.Context(), large).Val(); length != 20<<20 {
		t.Fatalf("the new shard has %d bytes of the large key", length)
	}
}

func TestClusterC8AVolumeWithOtherDataIsNeitherJoinedNorFlushed(t *testing.T) {
	w, c := sharded(t, 0)
	c.FillShards("key", 100)
	dir := w.sandbox(c, "redis-10").dataDir
	// The next shard's volume has keys of slots that another owns, and no identity. None of them expires, which would change its files.
	copied := filepath.Join(w.dir, c.Get().ClaimName(30), "appendonlydir")
	drive.Check(t, os.CopyFS(copied, os.DirFS(filepath.Join(dir, "appendonlydir"))))
	size := func() map[string]int64 {
		files, err := os.ReadDir(copied)
		drive.Check(t, err)
		sizes := map[string]int64{}
		for _, file := range files {
			info, err := file.Info()
			drive.Check(t, err)
			sizes[file.Name()] = info.Size()
		}
		return sizes
	}
	data, before := c.Seed().Ignore("key"), size()
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 4 })
	if message := c.AwaitReason(redisv1.ConditionSlotsCovered, redisv1.ReasonForeignData); !strings.Contains(message, "redis-30") {
		t.Fatalf("it says: %s", message)
	}
	drive.Throughout(t, 2*time.Second, func() error {
		now := size()
		return errors.Join(drive.Expect(len(c.View("redis-0").Nodes) == 3, "it has joined"), drive.Expect(maps.Equal(before, now), "its files were %v, and are %v", before, now))
	})
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 3 })
	data.RequireRecovery()

	// With no replica, a primary that crashes goes on with what its files have.
	w.sandbox(c, "redis-0").signalRedis(syscall.SIGKILL)
	c.AwaitStatus("redis-0", "to stop", func(status instanceapi.Status) bool { return !status.Ready })
	data.RequireRecovery()
	drive.Read(c, "redis-data-30", &corev1.PersistentVolumeClaim{})
}

func TestClusterAnOldPrimarySetsAsideOnlyWritesThatItsSuccessorLacks(t *testing.T) {
	w, c := sharded(t, 1)
	data := c.Seed().Ignore("stranded")

	// The first shard's primary has nothing that its replica lacks.
	whole := c.Shard(0).Primary
	c.Request(redisv1.RedisSwitchoverSpec{Shard: new(int32(0)), Mode: redisv1.SwitchoverForce}).Await(redisv1.SwitchoverCompleted)
	c.AwaitReady()

	// The second shard's is frozen with a write that its replica never gets, and thaws under a successor.
	old, replica := w.sandbox(c, c.Shard(1).Primary), w.sandbox(c, c.Shard(1).Replicas[0])
	key, connection := c.KeyOn(old.pod.Name, "stranded"), c.Redis(old.pod.Name)
	replica.signalRedis(syscall.SIGSTOP)
	drive.Check(t, old.admin().DisconnectAll(t.Context()))
	drive.Check(t, connection.Set(t.Context(), key, 1, 0).Err())
	old.signalRedis(syscall.SIGSTOP)
	replica.signalRedis(syscall.SIGCONT)
	c.AwaitSuccessor(1, old.pod.Name)
	old.signalRedis(syscall.SIGCONT)

	status := c.Await("its files to be kept", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.InstancesStatus[old.pod.Name].SetAside == 1
	}).Status
	drive.Check(t, drive.Expect(status.InstancesStatus[whole].SetAside == 0, "%s has lost nothing, and has set its files aside", whole))
	kept, err := filepath.Glob(filepath.Join(old.dataDir, "set-aside", "*", "appendonlydir", "*.incr.aof"))
	drive.Check(t, errors.Join(err, drive.Expect(len(kept) == 1, "set aside: %v", kept)))
	if text, err := os.ReadFile(kept[0]); err != nil || !bytes.Contains(text, []byte(key)) {
		t.Fatalf("the files that were set aside lack the stranded write (%v)", err)
	}
	data.RequireRecovery()
}
