//go:build lab && full

package e2e

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func leasedShards(t *testing.T, spec redisv1.RedisClusterSpec) *drive.Cluster {
	t.Helper()
	c := site.SpreadShards(t, spec).AwaitPolicy()
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	return c
}

func nodeOf(c *drive.Cluster, pod string) string { return c.Pod(pod).Spec.NodeName }

// moveOnto switches a shard's primary over to its replica on a node.
func moveOnto(c *drive.Cluster, shard int, node string) {
	for _, replica := range c.Shard(shard).Replicas {
		if nodeOf(c, replica) == node {
			c.SwitchOver(replica)
			c.AwaitSettled()
		}
	}
}

func TestLeasedH1ANodeWithMostPrimariesIsCutOffWithItsClients(t *testing.T) {
	c := leasedShards(t, drive.LeasedShards(2))
	node := nodeOf(c, c.Shard(0).Primary)
	moveOnto(c, 1, node)
	site.MoveOperatorLeaderOff(t, node)
	data, old := c.StartWorkload().Ignore("stranded"), c.Primaries()[:2]
	var stranded []*drive.Writer
	for _, primary := range old {
		options := drive.Impatient(c.Options(c.Address(primary)))
		options.Dialer = lab.Dialer(node)
		stranded = append(stranded, drive.WriteKey(t, options, c.KeyOn(primary, "stranded")).AwaitWrites())
	}
	drive.Check(t, site.Cut(t.Context(), node))
	for index, pod := range old {
		c.AwaitSuccessor(index, pod)
	}
	data.AwaitWrites()
	site.Mend(t)
	data.RequireRecovery()
	for index, writer := range stranded {
		lost := writer.Lost(c.Redis(c.Shard(index).Primary))
		drive.Check(t, drive.Expect(len(lost) == 0, "%d writes that %s has acknowledged are lost", len(lost), old[index]))
	}
}

// awaitTransfer returns the two shards of a move as soon as the Lease of its source shows a step.
func awaitTransfer(t *testing.T, c *drive.Cluster, step func(grant.Transfer) bool) (source, destination int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), drive.Patience)
	defer cancel()
	leases, err := c.Client.Watch(ctx, &coordinationv1.LeaseList{}, client.InNamespace(c.Key.Namespace))
	drive.Check(t, err)
	for event := range leases.ResultChan() {
		if lease, isLease := event.Object.(*coordinationv1.Lease); isLease {
			if g, err := grant.Read(lease); err == nil && step(g.Transfer) {
				return int(g.Epoch % 100), g.Transfer.To
			}
		}
	}
	t.Fatal("no move has come to that step")
	return 0, 0
}

// The tests in test/system and the simulation strike at exact moments. Here a real node goes, some milliseconds later.
func TestLeasedH2TheNodeOfTheSourceOrTheDestinationFailsDuringAMove(t *testing.T) {
	const keys = 20_000
	c := leasedShards(t, drive.LeasedShards(2))
	c.FillShards("key", keys)
	data, absent := c.StartWorkload().Ignore("key"), c.KeepReading("key", keys)
	for name, step := range map[string]func(grant.Transfer) bool{
		"slots are open":       func(t grant.Transfer) bool { return len(t.Open) > 0 },
		"slots are given away": func(t grant.Transfer) bool { return len(t.Open) == 0 && len(t.Given) > 0 },
	} {
		for _, side := range []string{"source", "destination"} {
			c.Update(func(cluster *redisv1.RedisCluster) {
				cluster.Spec.Shards = 3 + 4 - int32(cluster.Spec.Sharding().Shards)
			})
			source, destination := awaitTransfer(t, c, step)
			index := map[string]int{"source": source, "destination": destination}[side]
			old := c.Pod(c.Shard(index).Primary)
			drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
			t.Logf("%s, the %s, has failed when %s", old.Name, side, name)
			c.AwaitSuccessor(index, old.Name)
			site.Mend(t)
			c.AwaitPolicy().AwaitWhole("key", keys)
			data.AwaitWrites().RequireIntact(c)
			drive.Check(t, drive.Expect(absent.Load() == 0, "%d reads have found a key absent", absent.Load()))
			data.Resume()
		}
	}
}

func TestLeasedH3NoSlotGoesBackToAFormerPrimaryWithAHigherEpoch(t *testing.T) {
	c := leasedShards(t, drive.LeasedShards(2))
	data, shard := c.StartWorkload(), c.Shard(0)
	// The replicas go on replicating, but do not hear of the epochs that their primary and the other shards reach.
	for _, replica := range shard.Replicas {
		pod := c.Pod(replica)
		for _, rule := range []string{"saddr %s tcp dport", "saddr %s tcp sport", "daddr %s tcp dport", "daddr %s tcp sport"} {
			for _, worker := range site.Workers() {
				site.Shell(t, worker, "nft add rule ip faults drops ip "+fmt.Sprintf(rule, pod.Status.PodIP)+" 16379 drop")
			}
		}
	}
	old, witness := c.View(shard.Primary).Own(), c.Shard(1).Primary
	drive.Eventually(t, "the primary's epoch to rise", func() error {
		_, errOther := site.AsOperator(t.Context(), c, witness, "cluster", "bumpepoch")
		_, errOwn := site.AsOperator(t.Context(), c, shard.Primary, "cluster", "bumpepoch")
		return errors.Join(errOther, errOwn, drive.Expect(c.View(witness).Nodes[old.ID].Epoch > old.Epoch+8, "it is too low"))
	})
	known := c.View(witness).Nodes[old.ID].Epoch
	site.KillRedis(t, c.Pod(shard.Primary))
	successor := c.Await("a successor", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.ShardLeases[0].CurrentPrimary != shard.Primary
	}).Status.ShardLeases[0].CurrentPrimary
	taken := c.View(successor).Own().Epoch
	drive.Check(t, drive.Expect(taken < known, "the successor's epoch %d is not below the %d that %s has heard of", taken, known, witness))
	site.Mend(t)
	data.AwaitWrites().RequireRecovery()
	if own := c.View(successor).Own().Slots; own.String() != old.Slots.String() || c.Shard(0).Primary != successor {
		t.Fatalf("%s has the slots %s, and the shard is %+v", successor, own, c.Shard(0))
	}
}

func TestH4PrimariesAreMovedApartAndThenLeftAlone(t *testing.T) {
	c := site.SpreadShards(t, drive.ClusterMode())
	c.Update(func(cluster *redisv1.RedisCluster) {
		cluster.Spec.PrimaryPlacement = &redisv1.PrimaryPlacement{Spread: true}
	})
	data, load, deleted := c.StartWorkload(), startClusterLoad(c), c.Shard(0).Primary
	c.DeletePods(deleted)
	c.AwaitSuccessor(0, deleted)
	apart := func() error {
		var nodes []string
		for _, primary := range c.Primaries() {
			nodes = append(nodes, nodeOf(c, primary))
		}
		slices.Sort(nodes)
		return drive.Expect(len(slices.Compact(slices.Clone(nodes))) == len(nodes), "they are on %v", nodes)
	}
	drive.Check(t, drive.Expect(apart() != nil, "the deletion has left no two primaries on one node"))
	drive.Eventually(t, "the primaries to be apart", apart)
	drive.Throughout(t, 10*time.Second, apart)
	load.Verify()
	data.RequireRecovery()
	expectNoFailover(t, c)
}

func TestPrimariesMoveToThePreferredZoneInEveryMode(t *testing.T) {
	for mode, spec := range map[string]redisv1.RedisClusterSpec{"standalone": {Instances: 3}, "sentinel": drive.SentinelMode(), "leased": drive.LeasedShards(2)} {
		t.Run(mode, func(t *testing.T) {
			c := site.Create(t, site.Namespace(t), "redis", spec).AwaitReady()
			data, first := c.StartWorkload(), nodeOf(c, c.Primaries()[0])
			node := slices.DeleteFunc(site.Workers(), func(worker string) bool { return worker == first })[0]
			c.Update(func(cluster *redisv1.RedisCluster) {
				cluster.Spec.PrimaryPlacement = &redisv1.PrimaryPlacement{PreferredZones: []string{"zone-" + node}}
			})
			drive.Eventually(t, "the primaries to be on "+node, func() error {
				return drive.Expect(!slices.ContainsFunc(c.Primaries(), func(pod string) bool { return nodeOf(c, pod) != node }), "some are elsewhere")
			})
			data.AwaitWrites().RequireRecovery()
			expectNoFailover(t, c)
		})
	}
}

func TestLeasedH5ANodeLosesPowerWhileThePolicyChanges(t *testing.T) {
	spec := drive.ClusterMode()
	spec.ReplicasPerShard = new(int32(2))
	c := leasedShards(t, spec)
	data := c.StartWorkload()
	for _, policy := range []redisv1.FailoverPolicy{redisv1.FailoverByLease, redisv1.FailoverByVote} {
		// The vote needs most primaries.
		for shard, worker := range site.Workers()[:3] {
			moveOnto(c, shard, worker)
		}
		old := c.Pod(c.Shard(2).Primary)
		site.MoveOperatorLeaderOff(t, old.Spec.NodeName)
		replicated := data.Resume().Replicated()
		c.Update(func(cluster *redisv1.RedisCluster) {
			cluster.Spec.Cluster = &redisv1.ClusterSettings{FailoverPolicy: policy}
		})
		c.Await("the change to begin", func(cluster *redisv1.RedisCluster) bool {
			first, recorded := cluster.Status.ShardLease(0)
			return policy == redisv1.FailoverByLease && recorded || policy == redisv1.FailoverByVote && !first.InForce
		})
		drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
		t.Logf("on the way to %s, the leases are %+v", policy, c.Get().Status.ShardLeases)
		c.AwaitSuccessor(2, old.Name)
		site.Mend(t)
		data.AwaitWrites().RequireRecoveryUpTo(replicated)
	}
}

func TestSixteenLeasedShardsFormFailOverAndReshard(t *testing.T) {
	defer func(usual time.Duration) { drive.Patience = usual }(drive.Patience)
	drive.Patience *= 3
	spec := drive.LeasedShards(1)
	spec.Shards = 16
	began := time.Now()
	c := site.Create(t, site.Namespace(t), "redis", spec).AwaitReady().AwaitPolicy()
	t.Cleanup(func() { site.Mend(t) })
	t.Logf("they have formed in %s", time.Since(began))
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	data, old := c.StartWorkload(), c.Primaries()
	node := nodeOf(c, old[0])
	site.MoveOperatorLeaderOff(t, node)
	began = time.Now()
	drive.Check(t, site.Kill(t.Context(), node))
	for index, pod := range old {
		if nodeOf(c, pod) == node {
			c.AwaitSuccessor(index, pod)
			t.Logf("shard %d has a successor after %s", index, time.Since(began))
		}
	}
	site.Mend(t)
	data.AwaitWrites().RequireRecovery()

	data.Resume()
	began = time.Now()
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 14 })
	c.AwaitSettled()
	t.Logf("they have gone to 14 shards in %s", time.Since(began))
	data.RequireIntact(c)
}
