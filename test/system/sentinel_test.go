package system

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

func throughSentinels(c *drive.Cluster) *redis.Client {
	var addresses []string
	for _, pod := range c.Sentinels() {
		addresses = append(addresses, c.SentinelAddress(pod))
	}
	return c.ThroughSentinels(addresses...)
}

func TestTheSentinelsFailOverTwiceWithNeitherTheOperatorNorTheAPIServer(t *testing.T) {
	spec := drive.SentinelMode()
	spec.Instances = 4
	w, c := ready(t, spec)
	data := c.Seed().Ignore("through", "client")
	application, pods := throughSentinels(c), slices.Concat(c.Pods(), c.Sentinels())
	w.stopOperator()
	for _, pod := range pods {
		w.sandbox(c, pod).cutAPIServer(true)
	}

	primary, alive := c.Primary(), c.Pods()
	for range 2 {
		w.sandbox(c, primary).signalRedis(syscall.SIGSTOP)
		alive = slices.DeleteFunc(alive, func(pod string) bool { return pod == primary })
		drive.Eventually(t, "a replica to lead the others", func() error {
			for _, pod := range alive {
				if status, err := c.Status(pod); err == nil && status.Lease != nil && len(status.Replicas) >= len(alive)-1 {
					primary = pod
					return c.Redis(pod).Set(t.Context(), "through", pod, 0).Err()
				}
			}
			return errors.New("none does")
		})
		drive.Eventually(t, "the client to follow", func() error {
			return errors.Join(application.Set(t.Context(), "client", 1, 0).Err(),
				drive.Expect(application.Get(t.Context(), "through").Val() == primary, "it has not"))
		})
		for _, pod := range c.Sentinels() {
			drive.Eventually(t, pod+" to finish", func() error {
				view, err := c.Sentinel(pod).Master(t.Context(), "redis").Result()
				return errors.Join(err, drive.Expect(view["ip"] == c.Pod(primary).Status.PodIP && view["flags"] == "master", "it believes %v", view))
			})
		}
	}

	for _, pod := range pods {
		w.sandbox(c, pod).cutAPIServer(false)
	}
	w.startOperator(nil)
	if failover := c.AwaitFailover(1); failover.To != primary || failover.Reason != redisv1.FailoverSentinel {
		t.Fatalf("the Sentinels chose %s, and the operator records %+v", primary, failover)
	}
	data.RequireRecovery()
}

func TestAReplicaThatIsPromotedWhileItsManagerIsAwayKeepsItsWrites(t *testing.T) {
	w, c := ready(t, drive.SentinelMode())
	data := c.Seed().Ignore("late")
	application := throughSentinels(c)
	w.stopOperator()
	replicas := c.Replicas()
	for _, pod := range replicas {
		drive.Eventually(t, "the marker to know the process", func() error {
			marker, errMarker := os.ReadFile(filepath.Join(w.sandbox(c, pod).dataDir, "redis-operator.json"))
			info, err := w.sandbox(c, pod).admin().Info(t.Context())
			return errors.Join(errMarker, err, drive.Expect(strings.Contains(string(marker), info.RunID), "it is %s", marker))
		})
		// The next manager does nothing until it has read the Lease.
		w.sandbox(c, pod).cutAPIServer(true)
		w.sandbox(c, pod).signalManager(syscall.SIGKILL)
	}
	w.sandbox(c, c.Primary()).signalRedis(syscall.SIGKILL)
	drive.Eventually(t, "a write", func() error { return application.Set(t.Context(), "late", 1, 0).Err() })

	// No election reaches the new managers before they have looked at their Redis.
	for _, pod := range c.Sentinels() {
		w.sandbox(c, pod).freeze()
	}
	for _, pod := range replicas {
		w.sandbox(c, pod).cutAPIServer(false)
		c.AwaitStatus(pod, "to have looked", func(s instanceapi.Status) bool { return s.Role != "" })
	}
	for _, pod := range c.Sentinels() {
		w.sandbox(c, pod).thaw()
	}
	w.startOperator(nil)
	c.AwaitFailover(1)
	data.RequireRecovery()
	drive.Check(t, c.Redis(c.Primary()).Get(t.Context(), "late").Err())
}

func TestWithNoQuorumOfSentinelsOnlyATakeoverReplacesThePrimary(t *testing.T) {
	w, c := ready(t, drive.SentinelMode())
	data := c.Seed()
	lost := []string{c.Primary(), "redis-sentinel-0", "redis-sentinel-1"}
	w.powerOff(lost...)
	c.AwaitReason(redisv1.ConditionSentinelQuorum, redisv1.ReasonTooFewSentinels)
	c.AwaitMessage(redisv1.ConditionPrimaryAvailable, redisv1.ReasonAwaitingSentinels, "Takeover")
	drive.Check(t, c.Undisturbed())

	c.Request(redisv1.RedisSwitchoverSpec{Mode: redisv1.SwitchoverTakeover}).Await(redisv1.SwitchoverCompleted)
	w.powerOn(lost...)
	data.RequireRecovery()
}

func TestB6ASwitchoverThatHoldsWritesForLongerThanDownAfterAlarmsNoSentinel(t *testing.T) {
	w, c := ready(t, drive.SentinelMode())
	target := w.sandbox(c, "redis-1")
	target.signalRedis(syscall.SIGSTOP)
	spec := redisv1.RedisSwitchoverSpec{Target: "redis-1"}
	spec.Timeout.Duration = 9 * time.Second
	request := c.Request(spec)
	request.AwaitState(redisv1.WaitingForSync)
	request.Await(redisv1.SwitchoverFailed)
	target.signalRedis(syscall.SIGCONT)
	c.AwaitAgreement("none", 0)
	drive.Check(t, errors.Join(c.Undisturbed(), drive.Expect(!strings.Contains(w.log.String(), "+odown"), "the Sentinels found the primary down")))
}

func TestApplicationsCanAskASentinelAndCannotCommandIt(t *testing.T) {
	_, c := ready(t, drive.SentinelMode())
	options := c.Options(c.SentinelAddress("redis-sentinel-0"))
	application := c.Connect(options)
	drive.Check(t, errors.Join(application.Do(t.Context(), "sentinel", "ckquorum", "redis").Err(), application.Do(t.Context(), "client", "setname", "a").Err()))
	for _, command := range [][]any{
		{"sentinel", "failover", "redis"}, {"sentinel", "remove", "redis"}, {"sentinel", "reset", "*"}, {"sentinel", "set", "redis", "quorum", 1},
		{"sentinel", "config", "get", "*"}, {"sentinel", "is-master-down-by-addr", "a", 1, 1, "*"},
		{"publish", "__sentinel__:hello", "a"}, {"client", "kill", "type", "normal"}, {"client", "pause", 1}, {"acl", "list"}, {"shutdown"},
	} {
		if err := application.Do(t.Context(), command...).Err(); !redis.HasErrorPrefix(err, "NOPERM") {
			t.Errorf("%v gives: %v", command, err)
		}
	}
	options = c.Options(options.Addr)
	options.Password = ""
	if err := c.Connect(options).Ping(t.Context()).Err(); !redis.IsAuthError(err) {
		t.Errorf("with no password, PING gives: %v", err)
	}
}
