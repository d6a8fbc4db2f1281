//go:build lab

package bench

import (
	"cmp"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// partitionLength outlasts the slowest setup's failover.
const partitionLength = 15 * time.Second

type setup struct {
	id, name string
	spec     redisv1.RedisClusterSpec
}

var setups = []setup{
	{"asynchronous", "Standalone", redisv1.RedisClusterSpec{}},
	{"acknowledged", "Standalone, acknowledged", redisv1.RedisClusterSpec{MinSyncReplicas: 1}},
	{"sentinel", "Sentinel", drive.SentinelMode()},
	{"sentinel-tuned", "Sentinel, downAfter 2 s", tunedSentinels()},
	{"cluster", "Redis Cluster", drive.ClusterMode()},
	{"shards-leased", "Leased shards", ungatedShards()},
	{"shards-acknowledged", "Leased shards, acknowledged", drive.LeasedShards(2)},
}

func ungatedShards() redisv1.RedisClusterSpec {
	spec := drive.LeasedShards(1)
	spec.MinSyncReplicas = 0
	return spec
}

// tunedSentinels find a primary down as soon as the default lease ends.
func tunedSentinels() redisv1.RedisClusterSpec {
	spec := drive.SentinelMode()
	spec.Sentinel = &redisv1.SentinelSettings{}
	spec.Sentinel.DownAfter.Duration = 2 * time.Second
	return spec
}

type fault struct {
	id, name string
	inject   func(b *testing.B, c *drive.Cluster, primary *corev1.Pod)
}

var (
	crash     = fault{"crash", "Crash", func(b *testing.B, _ *drive.Cluster, primary *corev1.Pod) { site.KillRedis(b, primary) }}
	deletion  = fault{"deletion", "Pod deletion", func(_ *testing.B, c *drive.Cluster, primary *corev1.Pod) { c.DeletePods(primary.Name) }}
	powerLoss = fault{"power-loss", "Power loss", func(b *testing.B, _ *drive.Cluster, primary *corev1.Pod) {
		drive.Check(b, site.Kill(b.Context(), primary.Spec.NodeName))
	}}
	partition = fault{"partition", "Partition", func(b *testing.B, _ *drive.Cluster, primary *corev1.Pod) {
		drive.Check(b, site.Cut(b.Context(), primary.Spec.NodeName))
		time.Sleep(partitionLength)
	}}
	faults = []fault{crash, deletion, powerLoss, partition}
	// leaderLoss is the one fault that does not spare the operator's leader.
	leaderLoss = fault{"power-loss-with-leader", "Power loss, with the operator's leader", powerLoss.inject}
)

// outcome is what the clients saw of one fault. Times are in seconds.
type outcome struct {
	gap, lost, twoWriters float64
	// steps divide the gap of a standalone failover, in the order of stepNames.
	steps []float64
}

var stepNames = []string{"Detect", "Fence", "Choose", "Promote", "Route"}

// BenchmarkFaults puts each setup through each fault. Unless some are filtered out, it writes the results into docs/.
func BenchmarkFaults(b *testing.B) {
	all := results{}
	for _, s := range setups {
		b.Run(s.id, func(b *testing.B) {
			spread, these := site.Spread, faults
			if s.spec.Mode == redisv1.ModeCluster {
				spread = site.SpreadShards
			} else if s.id == setups[0].id {
				these = append(slices.Clone(faults), leaderLoss)
			}
			key := spread(b, s.spec).Key
			for _, f := range these {
				b.Run(f.id, func(b *testing.B) {
					var runs outcomes
					for b.Loop() {
						runs = append(runs, suffer(b, site.Cluster(b, key.Namespace, key.Name), f))
					}
					runs.report(b)
					all[cell{s.id, f.id}] = runs
				})
			}
		})
	}
	if len(all) == len(setups)*len(faults)+1 {
		all.publish(b)
	}
}

// suffer has a fault strike the primary, or that of the first shard, and returns once the cluster is whole again.
func suffer(b *testing.B, c *drive.Cluster, f fault) outcome {
	b.Helper()
	if f.id == leaderLoss.id {
		joinOperatorLeader(b, c)
	}
	primary := c.Pod(c.Primaries()[0])
	if f.id != leaderLoss.id {
		site.MoveOperatorLeaderOff(b, primary.Spec.NodeName)
	}
	w := startWriters(b, c, primary)
	time.Sleep(quietPeriod)

	began := time.Now()
	f.inject(b, c, primary)
	drive.Eventually(b, "a successor", func() error { return drive.Expect(c.Primaries()[0] != primary.Name, "there is none") })
	successor, succeeded := c.Primaries()[0], time.Now()
	cmp.Or(w.leader, w.direct[successor]).AwaitWrites()
	site.Mend(b)
	c.AwaitSuccession(primary.Name)
	w.stop()
	awaitRest(c)

	o := w.outcome(c, primary.Name, successor, began)
	if after := c.Get().Status.Failovers; w.leader != nil && len(after) > 0 && after[len(after)-1].StartedAt.After(began) {
		o.steps = w.steps(after[len(after)-1], began)
	}
	if spec := c.Get().Spec; spec.Mode == redisv1.ModeCluster {
		// Else one node has two primaries of three, and its loss leaves no majority to vote.
		c.SwitchOver(primary.Name)
		awaitRest(c)
		if !spec.LeasesShards() {
			// Redis lets the successor stand again no sooner, and the next gap would be what is left of that wait.
			time.Sleep(time.Until(succeeded.Add(4 * spec.Sharding().NodeTimeout)))
		}
	}
	return o
}

func joinOperatorLeader(b *testing.B, c *drive.Cluster) {
	b.Helper()
	for _, replica := range c.Replicas() {
		if c.Pod(replica).Spec.NodeName == site.OperatorLeader(b).Spec.NodeName {
			c.SwitchOver(replica)
			awaitRest(c)
		}
	}
}

func awaitRest(c *drive.Cluster) {
	c.AwaitSettled()
	if mode := c.Get().Spec.Mode; mode != redisv1.ModeCluster && mode != redisv1.ModeSentinel {
		c.AwaitVoters(3)
	}
}
