//go:build lab

package chaos

import (
	"context"
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

var (
	seed   = flag.Uint64("seed", 1, "Chooses the faults.")
	faults = flag.Int("faults", 100, "How many faults to inject.")
	site   *drive.Lab
)

func TestMain(m *testing.M) { drive.Main(m, &site) }

// scene is what a fault may aim at. It is read before the round, as the API server may be the first victim.
type scene struct {
	t        *testing.T
	victim   *corev1.Pod
	other    string
	operator *corev1.Pod
}

func (s scene) node() string { return s.victim.Spec.NodeName }

// Each round has one fault of an instance. Two crashes at once may rightly leave the cluster waiting for a person.
var ofInstances = map[string]func(scene){
	"kill Redis":       func(s scene) { site.KillRedis(s.t, s.victim) },
	"kill the manager": func(s scene) { site.KillContainer(s.t, s.victim, redisv1.ManagerContainer) },
	"power off":        func(s scene) { drive.Check(s.t, site.Kill(s.t.Context(), s.node())) },
	"freeze":           func(s scene) { drive.Check(s.t, site.Freeze(s.node())) },
	"isolate":          func(s scene) { drive.Check(s.t, site.Cut(s.t.Context(), s.node())) },
	"mute": func(s scene) {
		for _, host := range site.Hosts() {
			drive.Check(s.t, site.CutOneWay(s.t.Context(), s.node(), host))
		}
	},
}

// Most rounds begin with one of these.
var ofSurroundings = map[string]func(scene){
	"cut one way":           func(s scene) { drive.Check(s.t, site.CutOneWay(s.t.Context(), s.other, s.node())) },
	"cut both ways":         func(s scene) { drive.Check(s.t, site.Cut(s.t.Context(), s.other, s.node())) },
	"kill the operator":     func(s scene) { site.KillContainer(s.t, s.operator, "manager") },
	"freeze the API server": func(s scene) { drive.Check(s.t, site.Freeze(lab.Control)) },
}

type run struct {
	history
	t        *testing.T
	cluster  *drive.Cluster
	random   *rand.Rand
	injected int
	stop     func()
}

func start(t *testing.T, spec redisv1.RedisClusterSpec) *run {
	t.Helper()
	t.Logf("seed %d", *seed)
	r := &run{t: t, cluster: site.Spread(t, spec), random: rand.New(rand.NewPCG(*seed, 0))}
	ctx, cancel := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	r.stop = func() { cancel(); clients.Wait() }
	t.Cleanup(r.stop)
	for i, host := range append(site.Workers(), lab.Client) {
		// The patient client is still there to hear an answer that a frozen or cut-off primary gives late.
		for j, patience := range []time.Duration{300 * time.Millisecond, 15 * time.Second} {
			options := drive.Impatient(r.cluster.Options(r.cluster.Leader()))
			options.Dialer, options.ReadTimeout = lab.Dialer(host), patience
			clients.Go(func() { r.record(ctx, *options, rand.New(rand.NewPCG(*seed, uint64(1+2*i+j)))) })
		}
	}
	return r
}

func (r *run) inject(from map[string]func(scene), s scene) {
	name := slices.Sorted(maps.Keys(from))[r.random.IntN(len(from))]
	r.injected++
	r.t.Logf("fault %d: %s (%s on %s; the other host is %s)", r.injected, name, s.victim.Name, s.node(), s.other)
	from[name](s)
}

// round injects one or two faults, ends them, and waits until writes are acknowledged and all is well.
func (r *run) round() {
	t, c := r.t, r.cluster
	victim := c.Primary()
	if i := r.random.IntN(14); i < 2 {
		victim = c.Replicas()[i]
	}
	r.harm(victim)
	healed := time.Now()
	drive.Eventually(t, "writes to be acknowledged", func() error { return drive.Expect(len(r.acknowledged(healed)) >= 10, "they are not") })
	c.AwaitOnePrimary("none", 0)
	c.AwaitVoters(3)
}

func (r *run) harm(victim string) {
	t, c := r.t, r.cluster
	s := scene{t: t, victim: c.Pod(victim), operator: site.OperatorLeader(t)}
	others := slices.DeleteFunc(append(site.Workers(), lab.Control), func(host string) bool { return host == s.node() })
	s.other = others[r.random.IntN(len(others))]
	if r.random.IntN(3) > 0 {
		r.inject(ofSurroundings, s)
		time.Sleep(time.Duration(r.random.Int64N(int64(time.Second))))
	}
	r.inject(ofInstances, s)
	time.Sleep(2*time.Second + time.Duration(r.random.Int64N(int64(4*time.Second))))
	site.Mend(t)
}

func (r *run) lost() int {
	acknowledged := r.acknowledged(time.Time{})
	kept, err := r.cluster.Redis(r.cluster.Primary()).SMembersMap(r.t.Context(), written).Result()
	drive.Check(r.t, err)
	return len(slices.DeleteFunc(acknowledged, func(value int) bool {
		_, found := kept[strconv.Itoa(value)]
		return found
	}))
}

func TestWithTheGateNoAcknowledgedWriteIsLostAndTheHistoryIsLinearizable(t *testing.T) {
	r := start(t, redisv1.RedisClusterSpec{MinSyncReplicas: 1})
	failovers := 0
	for r.injected < *faults {
		before := r.cluster.Get().Status.Epoch
		if r.round(); r.cluster.Get().Status.Epoch > before {
			failovers++
		}
	}
	r.stop()
	lost, result := r.lost(), r.check()
	t.Logf("%d faults, %d failovers, %d operations, %d acknowledged writes, %d of them lost; linearizable: %s",
		r.injected, failovers, len(r.operations), len(r.acknowledged(time.Time{})), lost, result)
	if lost > 0 || result != porcupine.Ok {
		t.Error("the promise is broken")
	}
	if 10*failovers < 3**faults {
		t.Error("too few faults caused a failover for this run to prove much")
	}
}

// Sentinel mode may lose the writes around a failover. It must keep older ones, and always come to rest.
func TestInSentinelModeTheClusterRecoversFromEveryFaultWithItsEarlierData(t *testing.T) {
	spec := drive.SentinelMode()
	// The faults last a few seconds.
	spec.Sentinel = &redisv1.SentinelSettings{}
	spec.Sentinel.DownAfter.Duration, spec.Sentinel.FailoverTimeout.Duration = time.Second, 5*time.Second
	r := start(t, spec)
	failovers := 0
	for keys := 100; r.injected < *faults/4; keys += 100 {
		r.cluster.Fill("key", keys, 2)
		before := r.cluster.Get().Status.Epoch
		r.round()
		if r.cluster.AwaitAgreement("key", keys); r.cluster.Get().Status.Epoch > before {
			failovers++
		}
	}
	r.stop()
	t.Logf("%d faults, %d failovers, %d acknowledged writes, %d of them lost", r.injected, failovers, len(r.acknowledged(time.Time{})), r.lost())
	if 5*failovers < r.injected {
		t.Error("too few faults caused a failover for this run to prove much")
	}
}

func TestWithoutTheGateTheSameFaultsLoseWrites(t *testing.T) {
	r := start(t, redisv1.RedisClusterSpec{})
	for r.lost() == 0 {
		drive.Check(t, drive.Expect(r.injected < max(*faults, 100), "the check cannot fail: nothing is lost"))
		r.round()
	}
	r.stop()
	t.Logf("%d acknowledged writes are lost after %d faults; linearizable: %s", r.lost(), r.injected, r.check())
}
