//go:build lab

package e2e

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/test/drive"
)

func withAndWithoutTheGate(t *testing.T, test func(*testing.T, redisv1.RedisClusterSpec)) {
	t.Helper()
	t.Run("ungated", func(t *testing.T) { test(t, redisv1.RedisClusterSpec{Instances: 3}) })
	t.Run("gated", func(t *testing.T) { test(t, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}) })
}

func expectNoFailover(t *testing.T, c *drive.Cluster) {
	t.Helper()
	if failovers := c.Get().Status.Failovers; len(failovers) > 0 {
		t.Errorf("a planned move became a failover: %+v", failovers)
	}
}

func TestB1DeletingThePrimaryUnderLoadIsASwitchover(t *testing.T) {
	t.Parallel()
	withAndWithoutTheGate(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		c := ready(t, spec)
		load, data := c.StartLoad(c.Defaults(c.Leader())), c.StartWorkload()
		c.DeletePods(c.Primary())
		c.Await("epoch 2", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Epoch == 2 })
		data.RequireRecovery()
		load.Verify()
		expectNoFailover(t, c)
	})
}

func TestB9ReadersOfTheReplicasAndBlockedClientsSeeNoErrorInASwitchover(t *testing.T) {
	t.Parallel()
	withAndWithoutTheGate(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		c := ready(t, spec)
		c.Fill("key", 1, 2)
		leader, replicas := c.Connect(c.Defaults(c.Leader())), c.Connect(c.Defaults(c.ServiceAddress("redis-replica")))
		ctx, stop := context.WithCancel(t.Context())
		var clients sync.WaitGroup
		defer clients.Wait()
		defer stop()
		for range 4 {
			clients.Go(func() {
				for notify.Wait(ctx, nil, 5*time.Millisecond) {
					if err := replicas.Get(t.Context(), "key0").Err(); err != nil {
						t.Error("GET:", err)
						return
					}
				}
			})
		}
		for range 3 {
			popped := make(chan *redis.StringSliceCmd)
			go func() { popped <- leader.BLPop(t.Context(), time.Minute, "list") }()
			drive.Eventually(t, "the client to block", func() error {
				return drive.Expect(strings.Contains(leader.Info(t.Context(), "clients").Val(), "blocked_clients:1"), "it has not")
			})
			c.SwitchOver("")
			drive.Check(t, leader.RPush(t.Context(), "list", "item").Err())
			item, err := (<-popped).Result()
			drive.Check(t, errors.Join(err, drive.Expect(slices.Equal(item, []string{"list", "item"}), "BLPOP gives %v", item)))
			c.AwaitReady()
		}
	})
}

func TestB7NobodyIsPromotedWithoutTheOnlyReplicaThatHasTheLastWrites(t *testing.T) {
	c := site.Spread(t, redisv1.RedisClusterSpec{MinSyncReplicas: 1})
	data := c.Seed()
	// strand leaves the last writes on the primary and one replica, kills the first and cuts off the second.
	strand := func() (ahead, behind string) {
		t.Helper()
		primary, replicas := primaryOf(c), c.Replicas()
		if site.OperatorLeader(t).Spec.NodeName == c.Pod(replicas[0]).Spec.NodeName {
			slices.Reverse(replicas)
		}
		drive.Check(t, site.CutPod(t.Context(), primary.Spec.NodeName, primary.Status.PodIP, c.Pod(replicas[1]).Status.PodIP))
		data.Resume().Stop()
		drive.Check(t, site.Freeze(c.Pod(replicas[0]).Spec.NodeName))
		site.KillRedis(t, primary)
		if message := c.AwaitReason(redisv1.ConditionFailoverInProgress, redisv1.ReasonAwaitingQuorum); !strings.Contains(message, "Takeover") {
			t.Errorf("the condition names no way out: %s", message)
		}
		epoch := c.Get().Status.Epoch
		drive.Throughout(t, 5*time.Second, func() error {
			status := c.Get().Status
			return drive.Expect(status.Epoch == epoch && status.ActiveFailover != nil, "%s was promoted", status.CurrentPrimary)
		})
		return replicas[0], replicas[1]
	}

	ahead, _ := strand()
	site.Mend(t)
	if failover := c.AwaitFailover(1); failover.To != ahead {
		t.Fatalf("want %s to take over; got %+v", ahead, failover)
	}
	data.RequireRecovery()
	c.AwaitVoters(3)

	replicated := time.Now()
	_, behind := strand()
	c.Request(redisv1.RedisSwitchoverSpec{Mode: redisv1.SwitchoverTakeover, Target: behind}).Await(redisv1.SwitchoverCompleted)
	site.Mend(t)
	drive.Check(t, drive.Expect(data.RequireRecoveryUpTo(replicated) > 0, "%s was not behind", behind))
}
