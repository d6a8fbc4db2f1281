package system

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// patch applies YAML to the cluster as kubectl would, so that its booleans and numbers stay what they are.
func patch(t *testing.T, c *drive.Cluster, text string) {
	t.Helper()
	body, err := yaml.YAMLToJSON([]byte(text))
	drive.Check(t, errors.Join(err, c.Client.Patch(t.Context(), c.Get(), client.RawPatch(types.MergePatchType, body))))
}

func TestD1D2APasswordOfAnyCharactersWorksEverywhereAndLeaksNowhere(t *testing.T) {
	w := newWorld(t)
	const password = ` a "b" 'c' $d #e @f /g \h +i %j: pässwörd✓ `
	c := w.create(redisv1.RedisClusterSpec{
		Instances: 2, AuthSecret: &redisv1.SecretReference{Name: "mine"}, ConnectionSecret: &redisv1.SecretReference{Name: "connection"},
	})
	if message := c.AwaitReason(redisv1.ConditionReady, redisv1.ReasonInvalidAuthSecret); !strings.Contains(message, "mine does not exist") {
		t.Fatal(message)
	}
	secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: w.namespace, Name: "mine"}, StringData: map[string]string{"password": password + "\r\n"}}
	drive.Check(t, c.Client.Create(t.Context(), secret))
	c.AwaitReady().Fill("key", 10, 1)

	details := drive.Read(c, "connection", &corev1.Secret{}).Data
	options, err := redis.ParseURL(string(details["url"]))
	drive.Check(t, err)
	if options.Password != password || string(details["password"]) != password || options.Addr != "redis-leader."+w.namespace+".svc:6379" {
		t.Fatalf("the connection Secret holds %q", details)
	}
	options.Addr = c.Address("redis-1")
	application := c.Connect(options)
	drive.Check(t, application.Get(t.Context(), "key9").Err())
	for _, command := range [][]any{{"replicaof", "no", "one"}, {"config", "get", "*"}, {"acl", "setuser", "x"}, {"failover"}, {"shutdown"}, {"psync", "?", -1}} {
		if err := application.Do(t.Context(), command...).Err(); !redis.HasErrorPrefix(err, "NOPERM") {
			t.Errorf("an application's %v gives: %v", command, err)
		}
	}

	secret.StringData = map[string]string{"password": "second\n"}
	drive.Check(t, c.Client.Update(t.Context(), secret))
	patch(t, c, `{spec: {connectionSecret: {name: renamed}}}`)
	c.AwaitOnePrimary("key", 10)
	err = c.Client.Get(t.Context(), client.ObjectKey{Namespace: w.namespace, Name: "connection"}, &corev1.Secret{})
	drive.Check(t, errors.Join(drive.Expect(apierrors.IsNotFound(err), "the old connection Secret stays: %v", err), c.Undisturbed()))
	_, status := c.Call("redis-0", http.MethodGet, "/v1/status")
	if shown := fmt.Sprint(w.log.String(), c.Get(), c.Pod("redis-0"), status); strings.Contains(shown, "pässwörd") || strings.Contains(shown, w.key(c)) {
		t.Error("a secret shows in a log, a status or a pod")
	}
}

func TestD3D4OptionsMeanWhatTheyWouldInRedisConfAndBadOnesAreNamed(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 2, Redis: map[string]redisv1.OptionValue{"databases": "4"}})
	options := func(want map[string]string) {
		t.Helper()
		for _, pod := range c.Pods() {
			for name, value := range want {
				var got string
				// A former primary that has been written to disconnects its clients, this one included.
				drive.Eventually(t, pod+" to answer", func() (err error) {
					got, _, err = w.sandbox(c, pod).admin().Option(t.Context(), name)
					return err
				})
				drive.Check(t, drive.Expect(got == value, "%s of %s is %q, not %q", name, pod, got, value))
			}
		}
	}
	patch(t, c, `{spec: {minSyncReplicas: 1, syncPolicy: Connected,
		redis: {save: "900 1 300 10", MaxMemory: 1GB, timeout: 300, lazyfree-lazy-expire: yes, notify-keyspace-events: '"Ex"'}}}`)
	c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplied)
	options(map[string]string{
		"save": "900 1 300 10", "maxmemory": "1073741824", "timeout": "300", "lazyfree-lazy-expire": "yes", "notify-keyspace-events": "xE",
		"databases": "4", "appendonly": "yes", "min-replicas-to-write": "1",
	})

	patch(t, c, `{spec: {redis: {save: "", timeout: null, no-such-option: 1, hz: fast}}}`)
	message := c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonInvalidOption)
	if !strings.Contains(message, "spec.redis[no-such-option]") || !strings.Contains(message, `spec.redis[hz]: Redis refused "fast"`) {
		t.Fatal(message)
	}
	drive.Check(t, c.Undisturbed())

	// With the webhook down these get in too, and a Redis that restarts must survive them all.
	patch(t, c, `{spec: {redis: {loglevel: "notice\nreplica-read-only no", port: 1, io-threads: many}}}`)
	c.AwaitMessage(redisv1.ConditionConfigured, redisv1.ReasonInvalidOption, "spec.redis[loglevel]", "spec.redis[port]")
	w.sandbox(c, "redis-0").signalRedis(syscall.SIGKILL)
	c.AwaitFailover(1)
	c.AwaitOnePrimary("none", 0)
	options(map[string]string{"save": "", "timeout": "0", "replica-read-only": "yes", "maxmemory": "1073741824"})
}

func TestTurningTheAOFOnWhileRedisIsStoppedKeepsTheSnapshotsData(t *testing.T) {
	_, c := ready(t, redisv1.RedisClusterSpec{Instances: 2, Redis: map[string]redisv1.OptionValue{"appendonly": "no"}})
	data := c.Seed()
	c.Fence(redisv1.FenceAll)
	c.AwaitReason(redisv1.ConditionPrimaryAvailable, redisv1.ReasonFenced)
	patch(t, c, `{spec: {redis: {appendonly: yes}}}`)
	c.Fence()
	c.AwaitFailover(1)
	data.RequireRecovery()
}

func TestD6NothingThatBelongsToAnotherIsAdopted(t *testing.T) {
	w := newWorld(t)
	theirs := &corev1.Service{
		ObjectMeta: metav1.ObjectMeta{Namespace: w.namespace, Name: "a-leader"},
		Spec:       corev1.ServiceSpec{Ports: []corev1.ServicePort{{Port: 80}}},
	}
	drive.Check(t, w.Client.Create(t.Context(), theirs))
	a := w.Create(t, w.namespace, "a", redisv1.RedisClusterSpec{})
	others := []*drive.Cluster{
		w.Create(t, w.namespace, "a-sentinel", redisv1.RedisClusterSpec{}),
		w.Create(t, w.namespace, strings.Repeat("a", 50), redisv1.RedisClusterSpec{}),
	}
	if message := a.AwaitReason(redisv1.ConditionReady, redisv1.ReasonNameConflict); !strings.Contains(message, "Service a-leader") {
		t.Fatal(message)
	}
	if now := drive.Read(a, theirs.Name, &corev1.Service{}); now.ResourceVersion != theirs.ResourceVersion {
		t.Fatalf("their Service has been changed to %+v", now)
	}
	drive.Check(t, w.Client.Delete(t.Context(), theirs))
	a.AwaitReady().Fill("key", 10, 0)
	for _, other := range others {
		other.AwaitOnePrimary("key", 0)
	}
}

func TestANewlyGeneratedPasswordKeepsTheOtherKeysOfItsSecret(t *testing.T) {
	_, c := ready(t, redisv1.RedisClusterSpec{Instances: 1})
	secret := drive.Read(c, "redis-auth", &corev1.Secret{})
	secret.Data = map[string][]byte{"note": []byte("mine")}
	drive.Check(t, c.Client.Update(t.Context(), secret))
	drive.Eventually(t, "a new password", func() error {
		secret = drive.Read(c, "redis-auth", &corev1.Secret{})
		return drive.Expect(len(secret.Data["password"]) > 0, "there is none")
	})
	drive.Check(t, drive.Expect(string(secret.Data["note"]) == "mine", "the other key has gone"))
}

func TestD12ReapplyingAndForeignLabelsCauseNoWriteAndNoRestart(t *testing.T) {
	spec := redisv1.RedisClusterSpec{Instances: 2, PodMetadata: redisv1.Metadata{Labels: map[string]string{"team": "a", "tier": "b"}}}
	spec.Services.Leader = redisv1.ServiceSettings{Type: corev1.ServiceTypeNodePort, Annotations: map[string]string{"note": "x"}}
	w, c := ready(t, spec)
	uid := c.Pod("redis-0").UID
	objects := map[string]client.Object{"redis-0": &corev1.Pod{}, "redis-leader": &corev1.Service{}, "redis-data-0": &corev1.PersistentVolumeClaim{}, "redis": &policyv1.PodDisruptionBudget{}}
	c.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplied)

	var mu sync.Mutex
	var writes []string
	w.startOperator(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if mu.Lock(); r.Method != http.MethodGet {
			writes = append(writes, r.Method+" "+r.URL.Path)
		}
		mu.Unlock()
		return next.RoundTrip(r)
	})
	drive.Throughout(t, 5*time.Second, func() error {
		patch(t, c, `{spec: {instances: 2, storage: {size: 1Gi}}}`)
		for name, object := range objects {
			foreign := fmt.Appendf(nil, `{"metadata":{"labels":{"foreign":"%d","app.kubernetes.io/instance":"argo"}}}`, time.Now().UnixNano())
			drive.Check(t, c.Client.Patch(t.Context(), drive.Read(c, name, object), client.RawPatch(types.MergePatchType, foreign)))
		}
		mu.Lock()
		defer mu.Unlock()
		// The one write allowed is that of the offsets, once a minute.
		return drive.Expect(len(writes) == 0 || len(writes) == 1 && strings.HasSuffix(writes[0], "/status"), "the operator wrote: %v", writes)
	})

	patch(t, c, `{spec: {podMetadata: {labels: {team: c, tier: null}}}}`)
	drive.Eventually(t, "the pod's labels", func() error {
		pod := c.Pod("redis-0")
		_, stale := pod.Labels["tier"]
		return drive.Expect(pod.UID == uid && pod.Labels["team"] == "c" && !stale && pod.Labels["foreign"] != "", "they are %v", pod.Labels)
	})
}

func TestD16AnInstanceWithAnIPv6AddressLeadsAndFollows(t *testing.T) {
	w := newWorld(t)
	w.assign("redis-0", "::1")
	c := w.create(redisv1.RedisClusterSpec{Instances: 2}).AwaitReady().AwaitVoters(2)
	data := c.Seed()
	w.sandbox(c, "redis-0").signalRedis(syscall.SIGKILL)
	expect(t, c.AwaitFailover(1), "redis-1", redisv1.FailoverRedisExited)
	data.RequireRecovery()
}

func TestAClusterMadeAgainAdoptsItsRetainedVolumesAndStartsFromTheFullest(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 2, Storage: redisv1.Storage{WhenDeleted: redisv1.Delete}})
	owners := func() int { return len(drive.Read(c, "redis-data-1", &corev1.PersistentVolumeClaim{}).OwnerReferences) }
	drive.Check(t, drive.Expect(owners() == 1, "the claim would outlive the cluster"))
	patch(t, c, `{spec: {storage: {whenDeleted: Retain}}}`)
	drive.Eventually(t, "the claim to lose its owner", func() error { return drive.Expect(owners() == 0, "it has one") })
	data := c.Seed()
	c.Fence("redis-0")
	c.AwaitFailover(1)
	data.WriteMore(0)

	// There is no garbage collector here.
	drive.Check(t, c.Client.Delete(t.Context(), c.Get()))
	w.stopOperator()
	for _, kind := range []client.Object{
		&corev1.Pod{}, &corev1.Service{}, &corev1.Secret{}, &corev1.ServiceAccount{}, &rbacv1.Role{}, &rbacv1.RoleBinding{},
		&policyv1.PodDisruptionBudget{}, &coordinationv1.Lease{},
	} {
		drive.Check(t, c.Client.DeleteAllOf(t.Context(), kind, client.InNamespace(w.namespace)))
	}
	w.startOperator(nil)
	c = w.create(redisv1.RedisClusterSpec{Instances: 2}).AwaitReady()
	data.RequireRecovery()

	if selector := drive.Read(c, "redis-leader", &corev1.Service{}).Spec.Selector; !maps.Equal(selector, map[string]string{
		"redis.io/cluster": "redis", "redis.io/workload": "data", "redis.io/instance": "redis-1", "redis.io/role": "primary",
	}) {
		t.Errorf("-leader selects %v", selector)
	}
}
