//go:build full

package system

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/redistest"
	"github.com/redisoperator/redis-operator/test/storage"
)

func (w *world) archiving(store storage.Store, spec redisv1.RedisClusterSpec) *drive.Cluster {
	w.t.Helper()
	spec.Archive = &redisv1.Archive{Destination: store.Location, Retention: cmp.Or(spec.Archive, &redisv1.Archive{}).Retention}
	c := w.createWith("redis", store.Keys, spec).AwaitReady()
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	c.AwaitArchived()
	return c
}

func (w *world) restoreTo(name string, store storage.Store, of *drive.Cluster, moment string) *drive.Cluster {
	w.t.Helper()
	source := of.Get()
	spec := source.Spec
	spec.Archive, spec.Bootstrap = nil, &redisv1.Bootstrap{From: new(store.Location.At(path.Dir(source.Status.Archive.Path))), PointInTime: moment}
	return w.createWith(name, store.Keys, spec)
}

func stamp(moment time.Time) string { return moment.UTC().Format(time.RFC3339Nano) }

// aMomentLater is one by which a restore has all that was acknowledged before the call, and nothing from after its return.
func aMomentLater() string {
	time.Sleep(time.Second)
	return stamp(time.Now())
}

func TestJ5ARestoreToTheSecondBeforeAFlushHasTheDataOfThen(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		store := w.storage().S3(t)
		c := w.archiving(store, spec)
		data := c.StartWorkload()
		kept := data.Replicated()
		w.failOver(c)
		data.AwaitWrites().RequireRecoveryUpTo(kept)
		data.Resume()
		c.Update(drive.Annotated(redisv1.AnnotationRestartedAt, "now"))
		c.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonUpdating)
		c.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonSettled)
		data.AwaitWrites().RequireRecovery()
		before := aMomentLater()
		for _, primary := range c.Primaries() {
			drive.Check(t, c.Redis(primary).FlushAll(t.Context()).Err())
		}
		if gap := c.AwaitArchived().LastGap; gap != nil {
			t.Fatalf("the archive has a gap: %+v", gap)
		}
		c.Hibernate()
		restored := w.restoreTo("before", store, c, before)
		data.RequireIntact(restored)
		restored.Hibernate()
		latest := w.restoreTo("latest", store, c, redisv1.Latest).AwaitReady()
		for _, primary := range latest.Primaries() {
			keys, err := latest.Redis(primary).DBSize(t.Context()).Result()
			drive.Check(t, errors.Join(err, drive.Expect(keys == 0, "%s has %d keys from before the flush", primary, keys)))
		}
	})
}

func TestARestoreFollowsTheBranchThatWasServedAtItsTime(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.archiving(store, redisv1.RedisClusterSpec{Instances: 2})
	set := func(key string) {
		drive.Check(t, c.Redis(c.Primary()).Set(t.Context(), key, make([]byte, 6<<20), 0).Err())
	}
	set("key both")
	c.AwaitReplication("redis-0", 1)
	// The replica gets what fits into the network's buffers, which is no whole write.
	replica := w.sandbox(c, "redis-1")
	replica.signalRedis(syscall.SIGSTOP)
	drive.Check(t, c.Redis("redis-0").Set(t.Context(), "key lost", make([]byte, 3*archive.SegmentBytes), 0).Err())
	first := aMomentLater()
	c.AwaitArchived()
	w.powerOff("redis-0")
	replica.signalRedis(syscall.SIGCONT)
	c.Request(redisv1.RedisSwitchoverSpec{Mode: redisv1.SwitchoverTakeover, OldPrimaryIsDown: true})
	c.AwaitNewEpoch(1)
	set("key later")
	c.AwaitArchived()
	for name, want := range map[string]struct{ moment, key string }{"first": {first, "key lost"}, "second": {redisv1.Latest, "key later"}} {
		restored := w.restoreTo(name, store, c, want.moment).AwaitReady()
		keys, err := restored.Redis(restored.Primary()).Keys(t.Context(), "key *").Result()
		slices.Sort(keys)
		drive.Check(t, errors.Join(err, drive.Expect(slices.Equal(keys, []string{"key both", want.key}), "the %s has %v", name, keys)))
	}
}

func TestJ6AnOutageOrADamagedSegmentShowsAsAGapThatNoRestorePasses(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.archiving(store, redisv1.RedisClusterSpec{Instances: 2, Redis: map[string]redisv1.OptionValue{"repl-backlog-size": "4mb"}})
	load := c.StartLoadOn(c.Application())
	outage := func(bytes int) (during string) {
		drive.Check(t, store.Server.Signal(syscall.SIGSTOP))
		c.AwaitMessage(redisv1.ConditionArchiving, redisv1.ReasonArchiveFailing, "has not taken")
		for range 16 {
			drive.Check(t, c.Redis(c.Primary()).Set(t.Context(), "probe", make([]byte, bytes/16), 0).Err())
		}
		during = aMomentLater()
		drive.Check(t, errors.Join(c.Redis(c.Primary()).Set(t.Context(), "probe", "later", 0).Err(), store.Server.Signal(syscall.SIGCONT)))
		return during
	}

	// The backlog bridges a short outage, and its writes keep their times.
	short := outage(16)
	drive.Check(t, drive.Expect(c.AwaitArchived().LastGap == nil, "a short outage has left a gap"))
	restored := w.restoreTo("short", store, c, short).AwaitReady()
	probe, err := restored.Redis(restored.Primary()).Get(t.Context(), "probe").Result()
	drive.Check(t, errors.Join(err, drive.Expect(probe == "\x00", "the probe is %q", probe)))
	restored.Hibernate()

	long := outage(16 << 20)
	gap := c.AwaitArchived().LastGap
	drive.Check(t, drive.Expect(gap != nil && gap.To != nil, "the gap is %+v", gap))
	w.restoreTo("long", store, c, long).AwaitMessage(redisv1.ConditionRestored, redisv1.ReasonBackupUnusable, "has a gap")

	segments := slices.DeleteFunc(store.Files(t), func(name string) bool { return !strings.HasSuffix(name, ".aof.gz") })
	file := filepath.Join(store.Dir, segments[len(segments)-1])
	text, err := os.ReadFile(file)
	drive.Check(t, err)
	text[len(text)-6] ^= 1
	// A new file lacks the server's own checksum, which not every server keeps.
	drive.Check(t, errors.Join(os.WriteFile(file+"~", text, 0o600), os.Rename(file+"~", file)))
	damaged := stamp(time.Now())
	c.Await("the damage to show", func(cluster *redisv1.RedisCluster) bool {
		now := cluster.Status.Archive.LastGap
		return now != nil && now.To != nil && now.To.After(gap.To.Time)
	})
	w.restoreTo("damaged", store, c, damaged).AwaitMessage(redisv1.ConditionRestored, redisv1.ReasonBackupUnusable, "has a gap")
	load.Verify()
	c.AwaitArchived()
	w.restoreTo("mended", store, c, redisv1.Latest).AwaitReady()
}

func TestRetentionDeletesWhatNoRestoreNeedsAndTheRestIsAnAOF(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.archiving(store, redisv1.RedisClusterSpec{Archive: &redisv1.Archive{Retention: metav1.Duration{Duration: 10 * time.Second}}})
	began, oldest := time.Now(), slices.DeleteFunc(store.Files(t), func(name string) bool { return !strings.HasSuffix(name, ".rdb") })[0]
	data := c.StartWorkload()
	drive.Eventually(t, "the first base to expire", func() error {
		first := c.Get().Status.Archive.FirstRestorableTime
		return drive.Expect(!slices.Contains(store.Files(t), oldest) && first.After(began), "the archive begins at %s", first)
	})
	drive.Check(t, drive.Expect(time.Since(c.Get().Status.Archive.FirstRestorableTime.Time) >= 9*time.Second, "it no longer reaches back for its retention"))
	data.Stop()
	// A clean stop stores the last writes.
	c.Hibernate()
	data.RequireIntact(w.restoreTo("latest", store, c, redisv1.Latest))

	// This is the manual's way to read a run with no operator.
	bases := slices.DeleteFunc(store.Files(t), func(name string) bool { return !strings.HasSuffix(name, ".rdb") })
	dir := t.TempDir()
	join := exec.CommandContext(t.Context(), "sh", "-c", `{ cat *.rdb; gzip -dc *.aof.gz; } > "$0/appendonly.aof"`, dir)
	join.Dir = filepath.Join(store.Dir, path.Dir(bases[0]))
	_, err := lab.Output(join)
	drive.Check(t, err)
	drive.Check(t, drive.Expect(redistest.Start(t, redistest.File(t, dir, true)).Sample().Keys > 0, "Redis has loaded no key"))
}

func TestAnArchiveGoesOnAfterAResharding(t *testing.T) {
	w := newWorld(t)
	store, spec := w.storage().S3(t), drive.ClusterMode()
	spec.ReplicasPerShard = new(int32(0))
	c := w.archiving(store, spec)
	data := c.StartWorkload()
	before := aMomentLater()
	c.AwaitArchived()
	patch(t, c, `{spec: {shards: 4}}`)
	c.AwaitSettled()
	data.AwaitWrites().Stop()
	drive.Check(t, drive.Expect(c.AwaitArchived().LastGap != nil, "the resharding shows as no gap"))
	c.Hibernate()
	wrong := w.restoreTo("wrong", store, c, before)
	wrong.AwaitMessage(redisv1.ConditionRestored, redisv1.ReasonBackupUnusable, "shard 3")
	wrong.Hibernate()
	data.RequireIntact(w.restoreTo("latest", store, c, redisv1.Latest))
}

func TestEveryKindOfStorageWorksBehindAPrivateCA(t *testing.T) {
	t.Parallel()
	for kind, start := range map[string]func(storage.Host, testing.TB) storage.Store{"s3": storage.Host.S3, "azure": storage.Host.Azure, "gcs": storage.Host.GCS} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t)
			host := w.storage()
			host.CA = new(drive.NewAuthority(t))
			store := start(host, t)
			untrusted := store.Location
			store.Location.CASecret = w.secret("storage-ca", map[string]string{"ca.crt": host.CA.PEM})
			c := w.archiving(store, redisv1.RedisClusterSpec{})
			data := c.Seed()
			backup := c.BackUp(redisv1.BackupSettings{Destination: store.Location})
			c.AwaitArchived()
			data.RequireIntact(w.restoreTo("archive", store, c, redisv1.Latest))
			restore := func(name string, bootstrap redisv1.Bootstrap) *drive.Cluster {
				return w.createWith(name, store.Keys, redisv1.RedisClusterSpec{Bootstrap: &bootstrap})
			}
			data.RequireIntact(restore("backup", redisv1.Bootstrap{BackupName: backup.Name}))
			file := func(name string) *redisv1.Location {
				return new(store.Location.At(path.Join(backup.Status.BackupPath, name)))
			}
			data.RequireIntact(restore("dump", redisv1.Bootstrap{RDB: file(backup.Status.ShardArtifacts[0].File)}))
			restore("no-dump", redisv1.Bootstrap{RDB: file("manifest.json")}).AwaitMessage(redisv1.ConditionRestored, redisv1.ReasonBackupUnusable, "as an RDB file")
			restore("untrusted", redisv1.Bootstrap{From: &untrusted}).AwaitMessage(redisv1.ConditionRestored, redisv1.ReasonBackupUnusable, "certificate")

			untrusted.CASecret = &redisv1.SecretReference{Name: "absent"}
			failed := c.AwaitBackup(c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: untrusted}}), redisv1.BackupFailed)
			drive.Check(t, drive.Expect(strings.Contains(failed.Status.Error, "absent"), "it fails with %q", failed.Status.Error))
		})
	}
}
