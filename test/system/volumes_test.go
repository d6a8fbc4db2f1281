package system

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestHibernationUnderLoadRemovesThePodsAndKeepsEveryWrite(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		c := w.create(spec).AwaitReady()
		// The pods could be gone long before this operator has ended the grant.
		w.startOperator(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if storesGrant(r, `"revoked":true`) {
				time.Sleep(3 * time.Second)
			}
			return next.RoundTrip(r)
		})
		data := c.StartWorkload()
		c.Hibernate()
		for _, end := range c.Get().Status.ActiveFailovers() {
			drive.Check(t, drive.Expect(end.FencedBy != "" && end.FencedBy != redisv1.FenceNone, "%s is gone with no proof that it had stopped", end.From))
		}
		data.Stop()
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
		data.RequireIntact(c)
		if failovers := c.Get().Status.Failovers; len(failovers) > 0 {
			t.Errorf("it is recorded as a failover: %+v", failovers)
		}
		if warnings := c.Events(corev1.EventTypeWarning); len(warnings) > 0 {
			t.Errorf("it draws the warnings %q", warnings)
		}
	})
}

func TestD8VolumesGrowAndAClassThatCannotExpandCostsOnlyACondition(t *testing.T) {
	w := newWorld(t)
	class := &storagev1.StorageClass{ObjectMeta: metav1.ObjectMeta{Name: w.namespace}, Provisioner: "example.com/none"}
	drive.Check(t, w.Client.Create(t.Context(), class))
	c := w.create(redisv1.RedisClusterSpec{Storage: redisv1.Storage{StorageClassName: &class.Name}}).AwaitReady()
	// This stands in for the binder, and for the resizer.
	provide := func() {
		claim := drive.Read(c, "redis-data-0", &corev1.PersistentVolumeClaim{})
		claim.Status.Phase, claim.Status.Capacity = corev1.ClaimBound, claim.Spec.Resources.Requests
		drive.Check(t, c.Client.Status().Update(t.Context(), claim))
	}
	resize := func(size string) error {
		return c.TryUpdate(func(cluster *redisv1.RedisCluster) { cluster.Spec.Storage.Size = new(resource.MustParse(size)) })
	}
	provide()
	drive.Check(t, resize("3Gi"))
	c.AwaitMessage(redisv1.ConditionStorageResized, redisv1.ReasonCannotExpand, "stays at 1Gi")
	c.Await("health", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Phase == redisv1.PhaseHealthy })

	class.AllowVolumeExpansion = new(true)
	drive.Check(t, resize("2Gi"))
	drive.Check(t, c.Client.Update(t.Context(), class))
	c.AwaitMessage(redisv1.ConditionStorageResized, redisv1.ReasonResizing, "has 1Gi of 2Gi")
	provide()
	c.AwaitReason(redisv1.ConditionStorageResized, redisv1.ReasonResized)
	if err := resize("1Gi"); err == nil || !strings.Contains(err.Error(), "never shrink") {
		t.Fatalf("lowering the size gives: %v", err)
	}
}

func TestD9AnAOFThatIsCutShortLoadsAndADamagedOneIsSetAside(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		c := w.create(spec).AwaitReady()
		data := c.Seed()
		replica := slices.DeleteFunc(c.Pods(), func(pod string) bool { return slices.Contains(c.Primaries(), pod) })[0]
		dir := w.sandbox(c, replica).dataDir
		damage := func(change func([]byte) []byte) (name string, text []byte) {
			c.Fence(replica)
			c.AwaitStatus(replica, "to stop", func(status instanceapi.Status) bool { return status.State == instanceapi.StateStopped })
			files, err := filepath.Glob(filepath.Join(dir, "appendonlydir", "*.incr.aof"))
			drive.Check(t, err)
			name = files[len(files)-1]
			text, err = os.ReadFile(name)
			drive.Check(t, errors.Join(err, os.WriteFile(name, change(text), 0o600)))
			c.Fence()
			c.AwaitStatus(replica, "to sync", func(status instanceapi.Status) bool { return status.Ready })
			data.RequireIntact(c)
			return name, change(text)
		}
		c.ExpectInRedisLog(drive.TruncatedAOF...)
		damage(func(text []byte) []byte { return append(text, "*3\r\n$3\r\nSET\r\n$1"...) })
		drive.Check(t, drive.Expect(!strings.Contains(w.log.String(), "exited unexpectedly"), "half a command has kept Redis from starting"))

		c.ExpectInRedisLog("Bad file format")
		name, damaged := damage(func(text []byte) []byte { return slices.Concat(text, []byte("damage\r\n*1\r\n$4\r\nPING\r\n")) })
		kept, err := filepath.Glob(filepath.Join(dir, "set-aside", "*", "appendonlydir", filepath.Base(name)))
		drive.Check(t, errors.Join(err, drive.Expect(len(kept) > 0, "nothing is set aside")))
		text, err := os.ReadFile(kept[0])
		drive.Check(t, errors.Join(err, drive.Expect(bytes.Equal(text, damaged), "%v is not the damaged file", kept)))
		c.Await("the count", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.InstancesStatus[replica].SetAside > 0 })
	})
}
