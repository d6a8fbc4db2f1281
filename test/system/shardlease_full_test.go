//go:build full

package system

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
	"github.com/redisoperator/redis-operator/test/drive"
)

// moveStep is a moment of a move, as the source's Lease shows it before or after the source updates it.
type moveStep struct {
	applied, open bool
	// later is the time from then until the fault.
	later time.Duration
}

var moveSteps = map[string]moveStep{
	"the move is recorded":           {applied: true, open: true},
	"keys are on their way":          {applied: true, open: true, later: 25 * time.Millisecond},
	"all keys have arrived":          {open: true},
	"the slots are given away":       {applied: true},
	"the destination has taken them": {},
}

// atStep calls a function once, when the next move comes to a step. The source waits for it, unless the step is a later one.
func (w *world) atStep(c *drive.Cluster, step moveStep, act func(source, destination string, transfer grant.Transfer)) {
	var once sync.Once
	for index, source := range c.Primaries() {
		key := client.ObjectKey{Namespace: w.namespace, Name: c.Get().ShardLeaseName(index)}
		w.sandbox(c, source).aroundUpdate.Store(new(func(applied bool) {
			ctx, lease, cluster := w.t.Context(), &coordinationv1.Lease{}, &redisv1.RedisCluster{}
			if errors.Join(server.Client.Get(ctx, key, lease), server.Client.Get(ctx, c.Key, cluster)) != nil {
				return
			}
			g, err := grant.Read(lease)
			if err != nil || applied != step.applied || len(g.Transfer.Slots()) == 0 || len(g.Transfer.Open) > 0 != step.open {
				return
			}
			strike := func() { once.Do(func() { act(source, cluster.Status.Shard(g.Transfer.To).Primary, g.Transfer) }) }
			if step.later > 0 {
				time.AfterFunc(step.later, strike)
			} else {
				strike()
			}
		}))
	}
}

// failAt cuts the power of the source or the destination of the next move, at a step. It returns the pod once it has.
func (w *world) failAt(c *drive.Cluster, step moveStep, ofDestination bool) (victim chan string) {
	victim = make(chan string, 1)
	w.atStep(c, step, func(pod, destination string, _ grant.Transfer) {
		if ofDestination {
			pod = destination
		}
		w.powerOff(pod)
		victim <- pod
	})
	return victim
}

func TestLeasedH2TheSourceOrTheDestinationFailsAtEachStepOfAMove(t *testing.T) {
	t.Parallel()
	for side, destination := range map[string]bool{"source": false, "destination": true} {
		t.Run(side, func(t *testing.T) {
			const keys = 20_000
			w, c := leasedShards(t, 1)
			c.ExpectInRedisLog(drive.TruncatedAOF...)
			c.FillShards("key", keys)
			data, absent := c.StartWorkload().Ignore("key"), c.KeepReading("key", keys)
			for name, step := range moveSteps {
				victim := w.failAt(c, step, destination)
				c.Update(func(cluster *redisv1.RedisCluster) {
					cluster.Spec.Shards = 3 + 4 - int32(cluster.Spec.Sharding().Shards)
				})
				drive.Eventually(t, "the moment when "+name, func() error { return drive.Expect(len(victim) > 0, "it has not come") })
				old := <-victim
				t.Logf("%s has failed when %s", old, name)
				ordinal, _ := c.Get().Ordinal(old)
				c.AwaitSuccessor(redisv1.ShardOf(ordinal), old)
				w.powerOn(old)
				c.AwaitPolicy().AwaitWhole("key", keys)
				data.AwaitWrites().RequireIntact(c)
				drive.Check(t, drive.Expect(absent.Load() == 0, "%d reads have found a key absent", absent.Load()))
				data.Resume()
			}
		})
	}
}

func TestLeasedH5ThePolicyChangesEitherWayUnnoticed(t *testing.T) {
	w, c := sharded(t, 1)
	data, load, processes := c.StartWorkload(), c.StartLoadOn(c.Application()), c.Processes()
	for _, policy := range []string{"Lease", "Vote", "Lease"} {
		patch(t, c, `{spec: {cluster: {failoverPolicy: `+policy+`}}}`)
		c.AwaitSettled()
	}
	drive.Check(t, drive.Expect(maps.Equal(processes, c.Processes()), "something has restarted"))

	// The gate comes and goes by a rollout.
	for _, change := range []string{`{minSyncReplicas: 1, replicasPerShard: 2}`, `{cluster: {failoverPolicy: Vote}}`} {
		patch(t, c, `{spec: `+change+`}`)
		c.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonUpdating)
		c.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonSettled)
		c.AwaitSettled()
	}
	load.Verify()
	data.RequireIntact(c)
	w.failOver(c)
	if failover := c.AwaitFailover(1); failover.Reason != redisv1.FailoverElection {
		t.Fatalf("the vote is not back in charge: %+v", failover)
	}
	data.RequireRecovery()
}

func TestLeasedH5AReplicaThatMissesTheChangeOfPolicySetsNothingAside(t *testing.T) {
	w, c := sharded(t, 1)
	data := c.StartWorkload().AwaitWrites()
	stopped, lease := c.Shard(1).Replicas[0], c.Get().ShardLeaseName(1)
	strike := sync.OnceFunc(func() { w.powerOff(stopped) })
	w.startOperator(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if storesGrant(r, `"elected":true`) && strings.HasSuffix(r.URL.Path, "/"+lease) {
			strike()
		}
		return next.RoundTrip(r)
	})
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	patch(t, c, `{spec: {cluster: {failoverPolicy: Lease}}}`)
	c.Await("the lease to take over", func(cluster *redisv1.RedisCluster) bool {
		leases := cluster.Status.ShardLeases
		return len(leases) == 3 && leases[1].InForce
	})
	w.powerOn(stopped)
	c.AwaitSettled()
	data.AwaitWrites().RequireIntact(c)
	for pod, instance := range c.Get().Status.InstancesStatus {
		if instance.SetAside != 0 {
			t.Errorf("%s has set its files aside", pod)
		}
	}
}

func TestAMoveThatKeepsFailingIsCalledOffByChangingTheShardsBack(t *testing.T) {
	t.Parallel()
	for policy, spec := range map[string]redisv1.RedisClusterSpec{"vote": drive.ClusterMode(), "lease": drive.LeasedShards(1)} {
		t.Run(policy, func(t *testing.T) {
			w := newWorld(t)
			spec.Shards = 4
			c := w.create(spec).AwaitReady()
			large := map[string]bool{}
			for _, primary := range c.Primaries() {
				key := c.KeyIn(c.View(primary).Own().Slots.First(slots.Total/64), primary, "large")
				large[key] = true
				drive.Check(t, c.Redis(primary).Set(t.Context(), key, make([]byte, 19<<20), 0).Err())
			}
			patch(t, c, `{spec: {redis: {maxmemory: 16mb}}}`)
			c.AwaitSettled()
			patch(t, c, `{spec: {shards: 3}}`)
			c.AwaitMessage(redisv1.ConditionSlotsCovered, redisv1.ReasonMoveFailed, "maxmemory", "changed back")
			patch(t, c, `{spec: {shards: 4}}`)
			c.AwaitSettled()
			for key := range large {
				length, err := c.Application().StrLen(t.Context(), key).Result()
				drive.Check(t, errors.Join(err, drive.Expect(length == 19<<20, "%s has %d bytes", key, length)))
			}
		})
	}
}

// When pods swap their addresses, Redis credits a node with the epoch of the one that answers at its old address, and never lowers it.
func TestSlotsMoveAlthoughANodeOverratesAPrimary(t *testing.T) {
	w, c := sharded(t, 1)
	misled, overrated := c.Shard(1).Replicas[0], c.View(c.Shard(0).Primary).Own()
	path := filepath.Join(w.sandbox(c, misled).dataDir, "nodes.conf")
	w.powerOff(misled)
	view, err := os.ReadFile(path)
	drive.Check(t, err)
	edited := regexp.MustCompile(`\d+( \w+ `+overrated.Slots.String()+`\n)`).ReplaceAll(view, []byte("1000$1"))
	drive.Check(t, errors.Join(drive.Expect(!bytes.Equal(edited, view), "its slots are not in %s", view), os.WriteFile(path, edited, 0o600)))
	w.powerOn(misled)
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 4 })
	c.AwaitSettled()
	c.AwaitWhole("key", 0)
}

// A primary that fails while slots move may own fewer than its successor does later, and a collision may give it the highest epoch.
// Redis deletes the keys of the slots that it loses to such a claim.
func TestLeasedH3AFormerPrimaryThatIsStillLoadingNeverClaimsItsSlots(t *testing.T) {
	const keys = 3000
	w, c := leasedShards(t, 2)
	c.FillShards("key", keys)
	old := c.Shard(0).Primary
	own, box := c.View(old).Own(), w.sandbox(c, old)
	w.slowLoads(loadDelay)
	// After a partition, its watches can be late.
	box.cutAPIServer(true)
	box.signalRedis(syscall.SIGSTOP)
	path := filepath.Join(box.dataDir, "nodes.conf")
	view, err := os.ReadFile(path)
	drive.Check(t, err)
	kept, other := own.Slots.First(1000), c.View(c.Shard(1).Primary).Own().Slots
	edited := strings.NewReplacer(
		fmt.Sprintf(" %d connected %s", own.Epoch, own.Slots), fmt.Sprintf(" %d connected %s", own.Epoch+100, kept),
		fmt.Sprint(" connected ", other), fmt.Sprint(" connected ", slots.Union(other, own.Slots.Minus(kept))),
	).Replace(string(view))
	drive.Check(t, drive.Expect(strings.Contains(edited, " connected 0-999\n"), "its slots are not in %s", view))
	drive.Check(t, os.WriteFile(path, []byte(edited), 0o600))
	box.signalRedis(syscall.SIGKILL)
	c.AwaitSuccessor(0, old)
	drive.Eventually(t, old+" to follow", func() error {
		view, _, err := box.admin().View(t.Context())
		return errors.Join(err, drive.Expect(view.Own().Follows != "", "it does not"))
	})
	box.cutAPIServer(false)
	w.hurry(c, old)
	c.AwaitSettled()
	c.AwaitWhole("key", keys)
}
