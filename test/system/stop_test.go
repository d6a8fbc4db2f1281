package system

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestE3APrimaryWhoseReplicasLagLosesNothingWithItsPod(t *testing.T) {
	t.Parallel()
	for _, storage := range []redisv1.StorageType{redisv1.StoragePVC, redisv1.StorageEmptyDir} {
		t.Run(string(storage), func(t *testing.T) {
			w, c := ready(t, redisv1.RedisClusterSpec{Instances: 3, Storage: redisv1.Storage{Type: storage}})
			data, primary := c.StartWorkload(), c.Primary()
			var lagging []*sandbox
			for _, pod := range c.Replicas() {
				lagging = append(lagging, w.sandbox(c, pod))
				w.sandbox(c, pod).signalRedis(syscall.SIGSTOP)
			}
			// More than the sockets' buffers take.
			data.Fill(24 << 20)
			data.AwaitWrites()
			old := c.Pod(primary).UID
			c.DeletePods(primary)
			if storage == redisv1.StorageEmptyDir {
				// It is still at it when its lease would long have run out.
				awaitProgress(c, primary, "sending its last writes")
				drive.Throughout(t, 3*time.Second, func() error {
					s, err := c.Status(primary)
					return errors.Join(err, drive.Expect(s.Stop.Draining && s.Lease != nil, "it has given up: %+v", s))
				})
			} else {
				drive.Eventually(t, "its pod to be replaced", func() error {
					var pod corev1.Pod
					err := c.Client.Get(t.Context(), client.ObjectKey{Namespace: w.namespace, Name: primary}, &pod)
					return errors.Join(err, drive.Expect(pod.UID != old, "it is still there"))
				})
			}
			for _, s := range lagging {
				s.signalRedis(syscall.SIGCONT)
			}
			c.AwaitFailover(1)
			data.RequireRecovery()
		})
	}
}

func TestE5AStopThatIsCutShortIsReportedAndItsFilesDoNotPassForComplete(t *testing.T) {
	test := func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.Redis, spec.TerminationGracePeriodSeconds = map[string]redisv1.OptionValue{"appendonly": "no"}, new(int64(4))
		// With the gate, a cluster would wait for its quorum instead.
		spec.MinSyncReplicas = 0
		c := w.create(spec).AwaitReady()
		c.Seed().FillKeys(1000 * len(c.Primaries()))
		setOptions(c, slowSave(time.Minute, 1000))
		c.Hibernate()
		c.Update(func(cluster *redisv1.RedisCluster) { delete(cluster.Spec.Redis, "rdb-key-save-delay") })
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))

		c.AwaitMessage(redisv1.ConditionDataIntact, redisv1.ReasonFilesIncomplete, "killed before it had saved")
		c.Await("the report", func(cluster *redisv1.RedisCluster) bool {
			return cluster.Status.InstancesStatus[c.Pods()[0]].LastStopCutShort
		})
		acceptLoss(t, c)
		for _, pod := range c.Pods() {
			left, err := filepath.Glob(filepath.Join(w.sandbox(c, pod).dataDir, "temp-*"))
			drive.Check(t, errors.Join(err, drive.Expect(len(left) == 0, "E14: the save has left %v", left)))
		}
	}
	t.Run("sole", func(t *testing.T) { test(t, newWorld(t), redisv1.RedisClusterSpec{Instances: 1}) })
	inEveryMode(t, test)
}

// acceptLoss requires that the cluster waits for a person, and does as its message says.
func acceptLoss(t *testing.T, c *drive.Cluster) {
	t.Helper()
	c.AwaitReason(redisv1.ConditionPrimaryAvailable, redisv1.ReasonDataIncomplete)
	drive.Throughout(t, 2*time.Second, func() error {
		phase := c.Get().Status.Phase
		return drive.Expect(phase != redisv1.PhaseHealthy, "the phase is %s", phase)
	})
	// Each shard with a lease has an epoch of its own, and is accepted in turn.
	drive.Eventually(t, "a primary", func() error {
		available := meta.FindStatusCondition(c.Get().Status.Conditions, redisv1.ConditionPrimaryAvailable)
		if _, epoch, found := strings.Cut(available.Message, redisv1.AnnotationAcceptDataLoss+"="); found {
			epoch, _, _ = strings.Cut(epoch, ".")
			c.Update(drive.Annotated(redisv1.AnnotationAcceptDataLoss, epoch))
		}
		return drive.Expect(available.Reason == redisv1.ReasonPromotionComplete, "%s", available.Message)
	})
	c.AwaitReady().AwaitReason(redisv1.ConditionDataIntact, redisv1.ReasonDataIntact)
}

func TestWakingFromHibernationNeedsNoFullSync(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		c := w.create(spec).AwaitReady()
		data := c.StartWorkload()
		c.Hibernate()
		data.Stop()
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
		data.RequireRecovery()
		if count := countFullSyncs(t, c); count > 0 {
			t.Errorf("it has needed %d", count)
		}
		// What is written now must outlast a crash, though each instance has started from a snapshot.
		setOptions(c, map[string]string{"appendfsync": "always"})
		data.Resume().AwaitReplicas().Stop()
		pods, before := slices.Concat(c.Pods(), c.Sentinels()), c.Processes()
		w.powerOff(pods...)
		w.powerOn(pods...)
		awaitReload(c, before)
		data.RequireRecovery()
	})
}
