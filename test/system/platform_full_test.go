//go:build full

package system

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

// releaseClaims stands in for the controller that lets a deleted claim go once no scheduled pod uses it.
func (w *world) releaseClaims() error {
	var claims corev1.PersistentVolumeClaimList
	err := w.Client.List(w.t.Context(), &claims, client.InNamespace(w.namespace))
	for _, claim := range claims.Items {
		if claim.DeletionTimestamp != nil && claim.Spec.VolumeName == "" {
			claim.Finalizers = nil
			err = errors.Join(err, w.Client.Update(w.t.Context(), &claim))
		}
	}
	return err
}

func (w *world) awaitClass(c *drive.Cluster, class string) {
	w.t.Helper()
	drive.Eventually(w.t, "every pod to be on the class "+class, func() (err error) {
		var pods corev1.PodList
		err = errors.Join(w.releaseClaims(), c.Client.List(w.t.Context(), &pods, client.InNamespace(w.namespace), client.MatchingLabels(c.Get().PodSelector())))
		for _, pod := range pods.Items {
			claim := &corev1.PersistentVolumeClaim{}
			err = errors.Join(err, c.Client.Get(w.t.Context(), client.ObjectKey{Namespace: w.namespace, Name: pod.Spec.Volumes[0].PersistentVolumeClaim.ClaimName}, claim))
			err = errors.Join(err, drive.Expect(ptr.Deref(claim.Spec.StorageClassName, "") == class, "%s is not", pod.Name))
		}
		return errors.Join(err, drive.Expect(len(pods.Items) == len(c.Pods()), "there are %d pods", len(pods.Items)))
	})
}

func TestF6AMisspeltClassIsCorrectedAndAnotherMovesTheDataAndKeepsTheOldClaims(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.Storage.StorageClassName = new(missingClass)
		c := w.create(spec)
		c.AwaitMessage(redisv1.ConditionReplicationHealthy, redisv1.ReasonOutOfSync, "(not scheduled: pod has unbound immediate PersistentVolumeClaims)")
		patch(t, c, `{spec: {storage: {storageClassName: slow}}}`)
		w.awaitClass(c, "slow")
		data := c.AwaitReady().StartWorkload()

		patch(t, c, `{spec: {storage: {storageClassName: fast}}}`)
		w.awaitClass(c, "fast")
		data.AwaitWrites().RequireRecovery()
		for _, ordinal := range c.Get().Spec.Ordinals() {
			old := drive.Read(c, c.Get().ClaimName(ordinal), &corev1.PersistentVolumeClaim{})
			files, err := os.ReadDir(filepath.Join(w.dir, old.Name, "appendonlydir"))
			drive.Check(t, errors.Join(err, drive.Expect(old.DeletionTimestamp == nil && len(files) > 0, "%s is not kept", old.Name)))
		}
		drive.Check(t, drive.Expect(len(c.Get().Status.Failovers) == 0, "there was a failover"))

		// The instances must not go back to the stale claims.
		c.Hibernate()
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
		w.awaitClass(c, "fast")
		data.RequireRecovery()
	})
}

func TestASoleInstanceKeepsItsClaimUntilItHasAReplica(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{})
	data := c.Seed()
	patch(t, c, `{spec: {storage: {storageClassName: fast}}}`)
	c.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonReplicaNeeded)
	before := c.Processes()
	c.DeletePods("redis-0")
	drive.Eventually(t, "its next pod", func() error {
		var pod corev1.Pod
		err := c.Client.Get(t.Context(), client.ObjectKey{Namespace: w.namespace, Name: "redis-0"}, &pod)
		return errors.Join(err, drive.Expect(pod.DeletionTimestamp == nil && pod.Status.PodIP != "", "there is none"))
	})
	awaitReload(c, before)
	patch(t, c, `{spec: {instances: 2}}`)
	w.awaitClass(c, "fast")
	data.RequireRecovery()
}

func TestATemplateThatCannotWorkCostsNoPodAndAGoodOneRollsOutOnce(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		c := w.create(spec).AwaitReady()
		data, processes := c.Seed(), c.Processes()
		patch(t, c, `{spec: {podTemplate: {spec: {hostNetwork: true}}}}`)
		c.AwaitMessage(redisv1.ConditionConfigured, redisv1.ReasonInvalidPodTemplate, "spec.podTemplate.spec.hostNetwork")
		// Only the API server knows that this namespace admits no such container.
		patch(t, c, `{spec: {podTemplate: {spec: {hostNetwork: null, containers: [{name: added, image: busybox}]}}}}`)
		c.AwaitMessage(redisv1.ConditionProgressing, redisv1.ReasonObjectRefused, "is kept, as its successor would be refused", "PodSecurity")
		drive.Check(t, drive.Expect(maps.Equal(processes, c.Processes()), "something has restarted"))

		const template = `podTemplate: {metadata: {labels: {team: shop}}, spec: {containers: [{name: redis, env: [{name: TZ, value: UTC}]}]}}`
		change := `{spec: {` + template + `}}`
		if spec.Mode == redisv1.ModeSentinel {
			change = `{spec: {` + template + `, sentinel: {` + template + `}}}`
		}
		data.Resume()
		patch(t, c, change)
		c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplied)
		data.AwaitWrites().RequireRecovery()
		pods := append(c.Pods(), c.Sentinels()...)
		for _, name := range pods {
			pod := c.Pod(name)
			drive.Check(t, drive.Expect(pod.Labels["team"] == "shop" && len(pod.Spec.Containers[0].Env) == 1, "%s lacks the template", name))
		}
		// One pod can be deleted twice, by an operator whose cache lags.
		created := strings.Count(strings.Join(c.Events(corev1.EventTypeNormal), ""), "PodCreated")
		drive.Check(t, drive.Expect(created == 2*len(pods), "%d pods were created", created))
	})
}

func TestF9AMissingModuleOrServerIsNamedAndIsNoDamagedData(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 2})
	data, path := c.Seed(), filepath.Join(t.TempDir(), "probe.so")
	for change, cause := range map[string]string{`modules: [{path: ` + path + `}]`: "a module is missing, or has failed to load: Module " + path, "imageName: " + emptyImage: "the image has none of redis-server"} {
		patch(t, c, `{spec: {`+change+`}}`)
		c.AwaitMessage(redisv1.ConditionReplicationHealthy, redisv1.ReasonOutOfSync, cause)
		// Damaged files would be set aside at the next start, which is two seconds away.
		drive.Throughout(t, 5*time.Second, func() error {
			_, err := os.Stat(filepath.Join(w.dir, "redis-data-1", "set-aside"))
			return drive.Expect(errors.Is(err, os.ErrNotExist), "files are set aside")
		})
		patch(t, c, `{spec: {modules: null, imageName: null}}`)
		data.RequireRecovery()
	}
	compileModule(t, path)
	patch(t, c, `{spec: {modules: [{path: `+path+`, args: [a]}]}}`)
	c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplied)
	data.RequireRecovery()
	for _, pod := range c.Pods() {
		drive.Check(t, drive.Expect(strings.Contains(c.Redis(pod).Info(t.Context(), "modules").Val(), "name=probe"), "%s lacks the module", pod))
	}
}

// These are the series that the alert RedisConnectionsNearLimit reads.
func TestF9TheMetricsShowConnectionsNearTheLimitAndAtIt(t *testing.T) {
	const limit = 20
	w, c := ready(t, redisv1.RedisClusterSpec{Redis: map[string]redisv1.OptionValue{"maxclients": redisv1.OptionValue(fmt.Sprint(limit))}})
	w.awaitMetrics(c, "redis-0", fmt.Sprint("redis_max_clients ", limit), "redis_connected_clients ")
	drive.Eventually(t, "the scrape to be turned away", func() error {
		for range limit {
			connection, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", c.Address("redis-0"))
			drive.Check(t, err)
			t.Cleanup(func() { connection.Close() })
		}
		_, text := c.Call("redis-0", http.MethodGet, instanceapi.PathMetrics)
		return drive.Expect(regexp.MustCompile(`redis_exporter_last_scrape_error\{err=".*max number of clients.*"\} 1`).MatchString(text), "it gives %s", text)
	})
}

func TestF11TheFieldThatGovernsAModeAlsoKeepsASilentPrimaryInItsServices(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		spec.Failover.UnresponsiveAfter.Duration = 3 * time.Second
		c := w.create(spec).AwaitReady()
		switch {
		case spec.Mode == redisv1.ModeSentinel:
			patch(t, c, `{spec: {sentinel: {downAfter: 1m}}}`)
		case spec.Mode == redisv1.ModeCluster && !spec.LeasesShards():
			patch(t, c, `{spec: {cluster: {nodeTimeout: 1m}}}`)
		default:
			patch(t, c, `{spec: {failover: {unresponsiveAfter: 1m}}}`)
		}
		primary := c.AwaitReady().Primaries()[0]
		w.sandbox(c, primary).signalRedis(syscall.SIGSTOP)
		defer w.sandbox(c, primary).signalRedis(syscall.SIGCONT)
		drive.Throughout(t, 8*time.Second, func() error {
			code, why := c.Call(primary, http.MethodGet, instanceapi.PathReadyz)
			return drive.Expect(code == http.StatusOK && len(c.Get().Status.Failovers) == 0, "it has been given up: %s", why)
		})
	})
}

func TestF10TheSentinelsGiveEachOthersServicesWhichOutlastTheirPods(t *testing.T) {
	c := newWorld(t).create(drive.SentinelMode()).AwaitReady()
	peers, err := c.Sentinel("redis-sentinel-0").Sentinels(t.Context(), "redis").Result()
	drive.Check(t, errors.Join(err, drive.Expect(len(peers) == 2, "its peers are %v", peers)))
	c.Update(drive.Annotated(redisv1.AnnotationRestartedAt, "now"))
	c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplying)
	c.AwaitReady()
	drive.Check(t, drive.Expect(c.Pod("redis-sentinel-1").Annotations[redisv1.AnnotationRestartedAt] == "now", "a Sentinel was not replaced"))
	for _, peer := range peers {
		drive.Check(t, c.Connect(c.Options(net.JoinHostPort(peer["ip"], peer["port"]))).Do(t.Context(), "sentinel", "master", "redis").Err())
	}
}
