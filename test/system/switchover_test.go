package system

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

var gated = redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}

func withAndWithoutTheGate(t *testing.T, test func(*testing.T, *world, *drive.Cluster)) {
	t.Helper()
	t.Parallel()
	for name, spec := range map[string]redisv1.RedisClusterSpec{"ungated": three, "gated": gated} {
		t.Run(name, func(t *testing.T) {
			w, c := ready(t, spec)
			test(t, w, c)
		})
	}
}

// load stands in for kube-proxy, by dialling the pod that -leader leads to. Its clients wait for as long as
// a test holds a switchover still.
func (w *world) load(c *drive.Cluster) *drive.Load {
	w.t.Helper()
	options := c.Defaults("leader:0")
	options.ReadTimeout, options.DialTimeout = time.Minute, time.Minute
	options.Dialer = func(ctx context.Context, network, _ string) (net.Conn, error) {
		var cluster redisv1.RedisCluster
		var pod corev1.Pod
		for cluster.Status.LeaderEndpoint == "" {
			if err := c.Client.Get(ctx, c.Key, &cluster); err != nil {
				return nil, err
			}
		}
		if err := c.Client.Get(ctx, client.ObjectKey{Namespace: w.namespace, Name: cluster.Status.LeaderEndpoint}, &pod); err != nil {
			return nil, err
		}
		return fromAnotherPod(ctx, network, net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(redisPort)))
	}
	return c.StartLoad(options)
}

func to(target string, timeout time.Duration) redisv1.RedisSwitchoverSpec {
	return redisv1.RedisSwitchoverSpec{Target: target, Timeout: metav1.Duration{Duration: timeout}}
}

func TestASwitchoverUnderLoadCostsNoFullSync(t *testing.T) {
	w, c := ready(t, three)
	load, data := w.load(c), c.StartWorkload()
	successor := c.SwitchOver("").To
	data.AwaitWrites().RequireRecovery()
	load.Verify()
	if stats := c.Redis(successor).Info(t.Context(), "stats").Val(); !strings.Contains(stats, "sync_full:0") {
		t.Fatal(stats)
	}
}

// holdBeforeEpoch has the operator's swap to an epoch fail, so that a switchover stays in its last state.
func (w *world) holdBeforeEpoch(epoch int) {
	w.startOperator(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if storesGrant(r, `{"version":1,"epoch":`+strconv.Itoa(epoch)+`,`) {
			return nil, errors.New("this operator commits nothing")
		}
		return next.RoundTrip(r)
	})
}

// storesGrant reports whether a request updates a Lease with something that has a text.
func storesGrant(r *http.Request, text string) bool {
	return r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/leases/") && strings.Contains(bodyOf(r), text)
}

func bodyOf(r *http.Request) string {
	var text strings.Builder
	body, err := r.GetBody()
	if err == nil {
		_, err = io.Copy(&text, body)
	}
	if err != nil {
		return err.Error()
	}
	return strings.ReplaceAll(text.String(), `\"`, `"`)
}

func TestSwitchoversRunInTurnLoseNothingAndNeedNoFullSync(t *testing.T) {
	withAndWithoutTheGate(t, func(t *testing.T, w *world, c *drive.Cluster) {
		load, data, before := w.load(c), c.StartWorkload(), c.Processes()
		first, second := c.Request(to("redis-1", time.Minute)), c.Request(to("redis-2", time.Minute))
		first.Await(redisv1.SwitchoverCompleted)
		second.Await(redisv1.SwitchoverCompleted)
		a, b := first.Get().Status, second.Get().Status
		if b.Epoch < a.Epoch {
			a, b = b, a
		}
		if b.From != a.To || b.StartedAt.Before(a.FinishedAt) || a.WritePause == nil {
			t.Errorf("they are interleaved: %+v and %+v", a, b)
		}
		load.Verify()
		data.AwaitWrites().RequireRecovery()
		stats := c.Redis(b.To).Info(t.Context(), "stats", "replication").Val()
		if !strings.Contains(stats, "sync_full:0") || !strings.Contains(stats, "connected_slaves:2") || !maps.Equal(before, c.Processes()) {
			t.Errorf("a process restarted, or the replicas did not resync partially:\n%s", stats)
		}
	})
}

func TestB6ASwitchoverRollsBackWhenItsTargetIsFrozenDiesOrIsOutOfReach(t *testing.T) {
	withAndWithoutTheGate(t, func(t *testing.T, w *world, c *drive.Cluster) {
		load, data, target := w.load(c), c.StartWorkload(), w.sandbox(c, "redis-1")
		rolledBack := func(request drive.Switchover, why string, mend func()) {
			t.Helper()
			if message := request.Await(redisv1.SwitchoverFailed); !regexp.MustCompile(why).MatchString(message) {
				t.Errorf("the switchover has failed with %q; want %q", message, why)
			}
			load.Pause()
			mend()
			c.AwaitOnePrimary("none", 0)
			drive.Check(t, c.Undisturbed())
		}
		// If the operator notices the fault before it reads the request, it does not begin at all.
		const timedOutOrRefused = "within 1s; it was rolled back|^redis-1 is .*; nothing was changed"
		target.signalRedis(syscall.SIGSTOP)
		rolledBack(c.Request(to("redis-1", time.Second)), timedOutOrRefused, func() { target.signalRedis(syscall.SIGCONT) })

		target.freeze()
		rolledBack(c.Request(to("redis-1", time.Second)), timedOutOrRefused, target.thaw)

		target.signalRedis(syscall.SIGSTOP)
		request := c.Request(to("redis-1", time.Minute))
		request.AwaitState(redisv1.WaitingForSync)
		target.signalRedis(syscall.SIGKILL)
		rolledBack(request, "redis-1 stopped", func() {})
		load.Verify()
		data.RequireIntact(c)
	})
}

func TestB6ASwitchoverCanBeAbortedInEachState(t *testing.T) {
	withAndWithoutTheGate(t, func(t *testing.T, w *world, c *drive.Cluster) {
		load, data, target := w.load(c), c.StartWorkload(), w.sandbox(c, "redis-1")
		target.signalRedis(syscall.SIGSTOP)
		waiting := c.Request(to("redis-1", time.Minute))
		waiting.AwaitState(redisv1.WaitingForSync)
		for _, request := range []drive.Switchover{c.Request(to("redis-2", time.Minute)), waiting} {
			request.Abort()
			request.Await(redisv1.SwitchoverAborted)
		}
		target.signalRedis(syscall.SIGCONT)
		c.AwaitOnePrimary("none", 0)

		w.holdBeforeEpoch(2)
		swapped := c.Request(to("redis-1", time.Minute))
		swapped.AwaitState(redisv1.FailoverInProgress)
		c.AwaitStatus("redis-1", "to take the role", func(s instanceapi.Status) bool { return s.Role == instanceapi.RoleMaster })
		swapped.Abort()
		swapped.Await(redisv1.SwitchoverAborted)
		load.Verify()
		data.RequireRecovery()
		drive.Check(t, c.Undisturbed())
	})
}

func TestB6WithNoOperatorTheOldPrimaryRollsBackByItself(t *testing.T) {
	w, c := ready(t, three)
	load, data := w.load(c), c.StartWorkload()
	w.holdBeforeEpoch(2)
	request := c.Request(to("redis-1", 5*time.Second))
	c.AwaitStatus("redis-0", "to yield", func(s instanceapi.Status) bool { return s.Handover.Yielded })
	w.stopOperator()
	load.Verify()
	w.startOperator(nil)
	request.Await(redisv1.SwitchoverFailed)
	data.RequireRecovery()
	drive.Check(t, c.Undisturbed())
}

func TestForceGoesAheadAtTheTimeoutAndTheOldPrimaryKeepsWhatIsLost(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{Instances: 2})
	data := c.Seed()
	replicated := time.Now()
	w.stopOperator()
	request := to("redis-1", 2*time.Second)
	request.Mode = redisv1.SwitchoverForce
	forced := c.Request(request)
	holdBack(t, w, c, "redis-1")
	data.WriteMore(0)
	w.startOperator(nil)
	forced.Await(redisv1.SwitchoverCompleted)
	c.Await("the data to be set aside", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.InstancesStatus["redis-0"].SetAside == 1
	})
	drive.Check(t, drive.Expect(data.RequireRecoveryUpTo(replicated) > 0, "the replica was not behind"))
}

func TestATakeoverStillFencesALivePrimary(t *testing.T) {
	_, c := ready(t, gated)
	data := c.Seed()
	c.Request(redisv1.RedisSwitchoverSpec{Mode: redisv1.SwitchoverTakeover, Target: "redis-2"}).Await(redisv1.SwitchoverCompleted)
	if failover := c.AwaitFailover(1); failover.To != "redis-2" || failover.FencedBy != redisv1.FenceAcknowledged {
		t.Fatalf("got %+v", failover)
	}
	data.RequireRecovery()
}

func TestRequestsThatCannotRunSayWhyAndFinishedOnesArePruned(t *testing.T) {
	w, c := ready(t, redisv1.RedisClusterSpec{})
	orphan := w.Cluster(t, w.namespace, "absent").Request(redisv1.RedisSwitchoverSpec{})
	for request, want := range map[drive.Switchover]string{orphan: "there is no RedisCluster absent", c.Request(to("", time.Second)): "no replica is in sync"} {
		if message := request.Await(redisv1.SwitchoverFailed); !strings.Contains(message, want) {
			t.Error(message)
		}
	}
	for range 11 {
		c.SwitchOver("redis-0")
	}
	drive.Eventually(t, "ten to be left, and the orphan", func() error { return drive.Expect(len(c.Switchovers()) == 11, "%d are", len(c.Switchovers())) })
	drive.Check(t, c.Undisturbed())
}
