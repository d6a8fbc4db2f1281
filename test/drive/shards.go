package drive

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// keysPerPipeline bounds the memory of a client that writes or reads a million keys.
const keysPerPipeline = 20_000

// ClusterMode is the default spec of that mode: three shards, each with one replica.
func ClusterMode() redisv1.RedisClusterSpec {
	return redisv1.RedisClusterSpec{Mode: redisv1.ModeCluster}
}

// LeasedShards is three shards that each have a lease, the sync gate, and so many replicas.
func LeasedShards(replicas int32) redisv1.RedisClusterSpec {
	return redisv1.RedisClusterSpec{
		Mode: redisv1.ModeCluster, ReplicasPerShard: &replicas, MinSyncReplicas: 1, Cluster: &redisv1.ClusterSettings{FailoverPolicy: redisv1.FailoverByLease},
	}
}

// AwaitPolicy waits until the failover policy of the spec is the one of every shard, and each member of a leased shard votes.
func (c *Cluster) AwaitPolicy() *Cluster {
	c.t.Helper()
	c.Await("the failover policy to be in force", func(cluster *redisv1.RedisCluster) bool {
		leases, sharding := cluster.Status.ShardLeases, cluster.Spec.Sharding()
		if !cluster.Spec.LeasesShards() {
			return len(leases) == 0
		}
		return len(leases) == sharding.Shards && !slices.ContainsFunc(leases, func(lease redisv1.ShardLease) bool {
			return !lease.InForce || len(lease.Voters) != 1+sharding.Replicas
		})
	})
	return c
}

// Shard is a shard's status.
func (c *Cluster) Shard(index int) redisv1.ShardStatus {
	c.t.Helper()
	return c.Get().Status.Shards[index]
}

// AwaitSuccessor waits until a shard has another primary than this, and returns it.
func (c *Cluster) AwaitSuccessor(index int, old string) string {
	c.t.Helper()
	return c.Await("a successor of "+old, func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Shards[index].Primary != old }).Status.Shards[index].Primary
}

// Seeds are the addresses of the pods, for a cluster client to begin with.
func (c *Cluster) Seeds() (addresses []string) {
	c.t.Helper()
	for _, pod := range c.Pods() {
		addresses = append(addresses, c.Address(pod))
	}
	return addresses
}

// ThroughShards returns go-redis's cluster client, with its default options.
func (c *Cluster) ThroughShards(seeds ...string) *redis.ClusterClient {
	c.t.Helper()
	connection := redis.NewClusterClient(&redis.ClusterOptions{Addrs: seeds, Password: c.Options("").Password, Dialer: c.Dial})
	c.t.Cleanup(func() { Check(c.t, connection.Close()) })
	return connection
}

// FillShards writes numbered keys, and waits until every replica has them.
func (c *Cluster) FillShards(prefix string, keys int) {
	c.t.Helper()
	ctx, connection := c.t.Context(), c.ThroughShards(c.Seeds()...)
	for first := 0; first < keys; first += keysPerPipeline {
		_, err := connection.Pipelined(ctx, func(pipe redis.Pipeliner) error {
			for i := first; i < min(keys, first+keysPerPipeline); i++ {
				pipe.Set(ctx, prefix+strconv.Itoa(i), i, 0)
			}
			return nil
		})
		Check(c.t, err)
	}
	for _, shard := range c.Get().Status.Shards {
		c.AwaitReplication(shard.Primary, len(shard.Replicas))
	}
}

// KeepReading reads the keys of FillShards until the test ends, and counts the answers that one is absent.
func (c *Cluster) KeepReading(prefix string, keys int) (absent *atomic.Int64) {
	c.t.Helper()
	absent = &atomic.Int64{}
	ctx, connection := c.t.Context(), c.ThroughShards(c.Seeds()...)
	var reading sync.WaitGroup
	c.t.Cleanup(reading.Wait)
	reading.Go(func() {
		for notify.Wait(ctx, nil, time.Millisecond) {
			if errors.Is(connection.Get(ctx, prefix+strconv.Itoa(rand.IntN(keys))).Err(), redis.Nil) {
				absent.Add(1)
			}
		}
	})
	return absent
}

// AwaitReplication waits until this many replicas have all that a primary has now.
func (c *Cluster) AwaitReplication(primary string, replicas int) {
	c.t.Helper()
	ctx, pipe, key := c.t.Context(), c.Redis(primary).Pipeline(), "barrier{0}"
	if c.Get().Spec.Mode == redisv1.ModeCluster {
		key = c.KeyOn(primary, "barrier")
	}
	pipe.Set(ctx, key, "", 0)
	wait := pipe.Do(ctx, "wait", replicas, 25_000)
	_, err := pipe.Exec(ctx)
	acknowledged, _ := wait.Int() //nolint:errcheck // Exec has returned it.
	Check(c.t, errors.Join(err, Expect(acknowledged >= replicas, "only %d replicas of %s have the keys", acknowledged, primary)))
}

// View is what a pod's Redis believes.
func (c *Cluster) View(pod string) gossip.View {
	c.t.Helper()
	view, _, err := admin.ViewOf(c.t.Context(), c.Redis(pod))
	Check(c.t, err)
	return view
}

// KeyOn returns a key with a prefix, in one of a primary's slots.
func (c *Cluster) KeyOn(primary, prefix string) string {
	c.t.Helper()
	return c.KeyIn(c.View(primary).Own().Slots, primary, prefix)
}

// KeyIn returns a key with a prefix, in one of these slots. It asks a pod for the slots of keys.
func (c *Cluster) KeyIn(set slots.Set, pod, prefix string) string {
	c.t.Helper()
	Check(c.t, Expect(len(set) > 0, "there are no slots to put %s in", prefix))
	for i, connection := 0, c.Redis(pod); ; i++ {
		key := fmt.Sprintf("%s{%d}", prefix, i)
		slot, err := connection.ClusterKeySlot(c.t.Context(), key).Result()
		if Check(c.t, err); set.Has(int(slot)) {
			return key
		}
	}
}

// AwaitWhole waits until the cluster is Ready, its pods are those of the spec, and redis-cli --cluster check
// passes. It then requires the slots spread evenly, and the numbered keys of FillShards.
func (c *Cluster) AwaitWhole(prefix string, keys int) {
	c.t.Helper()
	Eventually(c.t, "the cluster to be whole", func() error { return c.AwaitReady().whole() })
	cluster := c.Get()
	shards := cluster.Spec.Sharding().Shards
	for _, shard := range cluster.Status.Shards {
		Check(c.t, Expect(slices.Contains([]int{slots.Total / shards, slots.Total/shards + 1}, c.View(shard.Primary).Own().Slots.Count()),
			"the shards are %+v", cluster.Status.Shards))
	}
	ctx, connection := c.t.Context(), c.ThroughShards(c.Seeds()...)
	for first := 0; first < keys; first += keysPerPipeline {
		var replies []*redis.StringCmd
		_, err := connection.Pipelined(ctx, func(pipe redis.Pipeliner) error {
			for i := first; i < min(keys, first+keysPerPipeline); i++ {
				replies = append(replies, pipe.Get(ctx, prefix+strconv.Itoa(i)))
			}
			return nil
		})
		lost := slices.DeleteFunc(replies, func(reply *redis.StringCmd) bool { return reply.Args()[1] == prefix+reply.Val() })
		Check(c.t, Expect(len(lost) == 0, "%d keys from %d on are lost: %v", len(lost), first, err))
	}
}

// whole does not trust Ready alone, which may be from before a fault.
func (c *Cluster) whole() error {
	c.t.Helper()
	ctx, pods, password := c.t.Context(), c.Pods(), c.Options("").Password
	for _, name := range pods {
		pod, key := &corev1.Pod{}, c.Key
		key.Name = name
		if err := c.Client.Get(ctx, key, pod); err != nil || pod.Status.PodIP == "" || pod.DeletionTimestamp != nil {
			return errors.Join(err, fmt.Errorf("%s has no running pod", name))
		}
		status, err := c.Status(name)
		if err != nil || !status.Ready || len(status.Member.Nodes) != len(pods) {
			return errors.Join(err, fmt.Errorf("%s says %+v", name, status))
		}
	}
	ctx, cancel := context.WithTimeout(ctx, Patience/4)
	defer cancel()
	check := c.Command(ctx, "redis-cli", "--cluster", "check", net.JoinHostPort(c.Pod(pods[0]).Status.PodIP, strconv.Itoa(c.RedisPort)))
	check.Env = append(check.Environ(), "REDISCLI_AUTH="+password)
	output, err := check.CombinedOutput()
	return errors.Join(Expect(err == nil, "redis-cli --cluster check: %v\n%s", err, output), c.atRest(pods))
}

// atRest asks Redis itself, whose election may be younger than any status.
func (c *Cluster) atRest(pods []string) error {
	c.t.Helper()
	primaries := c.Primaries()
	for _, pod := range pods {
		connection := redis.NewClient(c.Options(c.Address(pod)))
		view, healthy, err := admin.ViewOf(c.t.Context(), connection)
		// A primary that has restarted knows all its slots two seconds before it serves them.
		err = errors.Join(err, Expect(healthy, "it takes the cluster to be down"), connection.Close())
		if err != nil || slices.ContainsFunc(slices.Collect(maps.Values(view.Nodes)), func(node gossip.Node) bool { return node.Suspected }) ||
			(view.Own().Follows == "") != slices.Contains(primaries, pod) {
			return errors.Join(err, fmt.Errorf("the primaries are %v, and %s believes %+v", primaries, pod, view))
		}
	}
	return nil
}
