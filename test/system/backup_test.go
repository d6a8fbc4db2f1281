//go:build full

package system

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

var buildArchiver = sync.OnceValue(func() error {
	_, err := lab.Output(exec.CommandContext(context.Background(), "env", "CGO_ENABLED=0", "go", "-C", server.Checkout, "build", "-o", programs, "./cmd/archiver"))
	return err
})

func (w *world) storage() storage.Host {
	w.t.Helper()
	drive.Check(w.t, buildArchiver())
	return storage.Host{Site: w.Site, IP: "127.0.0.1"}
}

func (w *world) createWith(name string, keys map[string]string, spec redisv1.RedisClusterSpec) *drive.Cluster {
	w.t.Helper()
	spec.BackupCredentialsSecret = w.secret(name+"-keys", keys)
	return w.Create(w.t, w.namespace, name, spec)
}

func TestD10EitherKindOfBackupRestoresEveryKeyAlsoAfterARestart(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		s3, azure := w.storage().S3(t), w.storage().Azure(t)
		keys := maps.Clone(s3.Keys)
		maps.Copy(keys, azure.Keys)
		c := w.createWith("redis", keys, spec).AwaitReady()
		data := c.Seed()
		snapshot := c.BackUp(redisv1.BackupSettings{Destination: s3.Location})
		first := time.Now()
		data.WriteMore(0)
		log := c.BackUp(redisv1.BackupSettings{Destination: azure.Location, Method: redisv1.BackupAOF, Target: redisv1.BackupFromPrimary})
		if slices.Contains(c.Primaries(), snapshot.Status.TargetPod) || log.Status.TargetPod != c.Primaries()[0] {
			t.Errorf("they were read from %s and %s", snapshot.Status.TargetPod, log.Status.TargetPod)
		}
		c.Hibernate()

		connectionString, token := w.storage().OtherKeys(t, azure)
		for name, restore := range map[string]struct {
			bootstrap redisv1.Bootstrap
			keys      map[string]string
			upTo      time.Time
		}{
			"by-name":   {redisv1.Bootstrap{BackupName: snapshot.Name}, s3.Keys, first},
			"by-path":   {redisv1.Bootstrap{From: new(log.Location())}, token, time.Time{}},
			"by-search": {redisv1.Bootstrap{From: &azure.Location}, connectionString, time.Time{}},
		} {
			spec.Bootstrap = &restore.bootstrap
			restored := w.createWith(name, restore.keys, spec)
			lost := data.RequireIntactUpTo(restored, restore.upTo)
			drive.Check(t, drive.Expect(restore.upTo.IsZero() || lost > 0, "%s has writes that came after its backup", name))
			restored.Hibernate()
			if name == "by-name" {
				restored.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
				drive.Check(t, drive.Expect(data.RequireIntactUpTo(restored, restore.upTo) == lost, "the restart has changed the data"))
				restored.Hibernate()
			}
		}
	})
}

func TestAMissingOrDamagedBackupGivesAConditionAndNoRedis(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.createWith("redis", store.Keys, redisv1.RedisClusterSpec{}).AwaitReady()
	data, backup := c.Seed(), c.BackUp(redisv1.BackupSettings{Destination: store.Location})
	refused := func(name string, spec redisv1.RedisClusterSpec, bootstrap redisv1.Bootstrap, want string) *drive.Cluster {
		spec.Bootstrap = &bootstrap
		c := w.createWith(name, store.Keys, spec)
		c.AwaitMessage(redisv1.ConditionReady, redisv1.ReasonBackupUnusable, want)
		c.Await("the phase to say so", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Phase == redisv1.PhaseWaitingForUser })
		c.AwaitReason(redisv1.ConditionFailoverInProgress, redisv1.ReasonNoFailover)
		return c
	}
	refused("no-object", redisv1.RedisClusterSpec{}, redisv1.Bootstrap{BackupName: "absent"}, "no RedisBackup absent")
	refused("no-files", redisv1.RedisClusterSpec{}, redisv1.Bootstrap{From: new(store.Location.At("absent"))}, "no complete backup")
	refused("sharded", drive.ClusterMode(), redisv1.Bootstrap{BackupName: backup.Name}, "it has no shards").Hibernate()

	file := filepath.Join(store.Dir, backup.Status.BackupPath, backup.Status.ShardArtifacts[0].File)
	whole, err := os.ReadFile(file)
	// A new file lacks the server's own checksum, which not every server keeps.
	drive.Check(t, errors.Join(err, os.Remove(file), os.WriteFile(file, bytes.Replace(whole, []byte("{lane_"), []byte("{lame_"), 1), 0o600)))
	damaged := refused("damaged", redisv1.RedisClusterSpec{Instances: 2}, redisv1.Bootstrap{BackupName: backup.Name}, "is damaged")
	drive.Check(t, drive.Expect(strings.Count(w.log.String(), "Starting Redis") == 1, "a Redis has started with no data"))
	drive.Check(t, os.WriteFile(file, whole, 0o600))
	data.RequireIntact(damaged)
}

func TestAnInterruptedBackupNeverLooksCompleteAndIsTriedAgain(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.createWith("redis", store.Keys, redisv1.RedisClusterSpec{Instances: 3, Redis: map[string]redisv1.OptionValue{"rdb-key-save-delay": "20000"}}).AwaitReady()
	c.Seed().FillKeys(150)
	name := c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: store.Location}})
	source := c.AwaitBackup(name, redisv1.BackupRunning).Status.TargetPod
	drive.Eventually(t, "the snapshot to begin", func() error {
		return drive.Expect(strings.Contains(w.log.String(), ":-1 asks for synchronization"), "it has not")
	})
	w.sandbox(c, source).signalRedis(syscall.SIGKILL)
	if failure := c.AwaitBackup(name, redisv1.BackupPending).Status.Error; len(store.Files(t)) > 0 {
		t.Fatalf("after %q the bucket has %v", failure, store.Files(t))
	}
	c.AwaitBackup(name, redisv1.BackupRunning)
	w.startOperator(nil)
	if backup := c.AwaitBackup(name, redisv1.BackupCompleted); backup.Status.Attempts != 2 || len(store.Files(t)) != 2 {
		t.Fatalf("the status is %+v, and the bucket has %v", backup.Status, store.Files(t))
	}
}

func TestABackupFromALaggingReplicaHasEveryEarlierWrite(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.createWith("redis", store.Keys, redisv1.RedisClusterSpec{Instances: 2}).AwaitReady()
	replica := w.sandbox(c, "redis-1").admin()
	drive.Check(t, errors.Join(replica.PauseWrites(t.Context()), c.Redis("redis-0").Set(t.Context(), "the late key", 1, 0).Err()))
	name := c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: store.Location}})
	drive.Throughout(t, 3*time.Second, func() error { return drive.Expect(len(store.Files(t)) == 0, "it has not waited") })
	drive.Check(t, replica.ResumeWrites(t.Context()))
	status := c.AwaitBackup(name, redisv1.BackupCompleted).Status
	snapshot, err := os.ReadFile(filepath.Join(store.Dir, status.BackupPath, status.ShardArtifacts[0].File))
	drive.Check(t, errors.Join(err, drive.Expect(status.TargetPod == "redis-1" && bytes.Contains(snapshot, []byte("the late key")), "the backup from %s lacks the key", status.TargetPod)))
}

func TestAScheduleDeletesTheFilesOfOldBackupsAndNoFailureDisplacesAGoodOne(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.createWith("redis", store.Keys, redisv1.RedisClusterSpec{}).AwaitReady()
	schedule := &redisv1.RedisScheduledBackup{ObjectMeta: metav1.ObjectMeta{Namespace: w.namespace, Name: "often"}, Spec: redisv1.RedisScheduledBackupSpec{
		BackupSettings: redisv1.BackupSettings{ClusterName: "redis", Destination: store.Location},
		Schedule:       "@every 1s", SuccessfulBackupsHistoryLimit: 2, FailedBackupsHistoryLimit: new(int32(1)),
	}}
	drive.Check(t, c.Client.Create(t.Context(), schedule))
	seen := map[string]redisv1.BackupPhase{}
	look := func() (now map[redisv1.BackupPhase]int, ever map[redisv1.BackupPhase]int) {
		var list redisv1.RedisBackupList
		drive.Check(t, c.Client.List(t.Context(), &list, client.InNamespace(w.namespace)))
		now, ever = map[redisv1.BackupPhase]int{}, map[redisv1.BackupPhase]int{}
		for _, backup := range list.Items {
			now[backup.Status.Phase]++
			seen[backup.Name] = backup.Status.Phase
		}
		for _, phase := range seen {
			ever[phase]++
		}
		return now, ever
	}
	await := func(what string, test func(now, ever map[redisv1.BackupPhase]int) bool) {
		drive.Eventually(t, what, func() error {
			return drive.Expect(test(look()), "it has made %v, and the bucket has %v", seen, store.Files(t))
		})
	}
	await("four backups", func(_, ever map[redisv1.BackupPhase]int) bool { return ever[redisv1.BackupCompleted] >= 4 })
	drive.Check(t, c.Client.Patch(t.Context(), schedule, client.RawPatch(types.MergePatchType, []byte(`{"spec":{"destination":{"s3":{"bucket":"absent"}}}}`))))
	await("two failures, and the limits", func(now, ever map[redisv1.BackupPhase]int) bool {
		return ever[redisv1.BackupFailed] >= 2 && now[redisv1.BackupFailed] == 1 && now[redisv1.BackupCompleted] == 2 && len(store.Files(t)) == 4
	})
}

func TestD17DeleteRemovesTheFilesUnlessTheNamespaceGoesToo(t *testing.T) {
	w := newWorld(t)
	store := w.storage().S3(t)
	c := w.createWith("redis", store.Keys, redisv1.RedisClusterSpec{}).AwaitReady()
	spec := redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: store.Location}, DeletionPolicy: redisv1.Delete}
	first, second := c.AwaitBackup(c.BeginBackup(spec), redisv1.BackupCompleted), c.AwaitBackup(c.BeginBackup(spec), redisv1.BackupCompleted)
	remove := func(backup *redisv1.RedisBackup) {
		drive.Check(t, c.Client.Delete(t.Context(), backup))
		drive.Eventually(t, "it to go", func() error {
			return drive.Expect(apierrors.IsNotFound(c.Client.Get(t.Context(), client.ObjectKeyFromObject(backup), backup)), "it is %+v", backup.Status)
		})
		if files := store.Files(t); len(files) != 2 || !strings.HasPrefix(files[0], second.Status.BackupPath) {
			t.Fatalf("the bucket has %v", files)
		}
	}
	remove(first)
	drive.Check(t, c.Client.Delete(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: w.namespace}}))
	remove(second)
}
