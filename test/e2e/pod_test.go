//go:build lab

package e2e

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestA1AKilledRedisOrManagerLeavesOnePrimaryWithAllTheData(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3})
	data := c.StartWorkload()
	replicated, old := data.Replicated(), primaryOf(c)

	site.KillRedis(t, old)
	expectFailover(t, c.AwaitFailover(1), old.Name, redisv1.FailoverRedisExited, redisv1.FenceAcknowledged)
	data.AwaitWrites().RequireRecoveryUpTo(replicated)
	if fenced := c.Get().Annotations[redisv1.AnnotationFencedInstances]; fenced != "[]" {
		t.Errorf("the failover left the fenced instances as %q", fenced)
	}

	primary := primaryOf(c)
	before, err := c.Status(primary.Name)
	drive.Check(t, err)
	replicated = data.Resume().Replicated()
	site.KillContainer(t, primary, redisv1.ManagerContainer)
	c.AwaitStatus(primary.Name, "to have a new manager", func(s instanceapi.Status) bool { return s.Boot != before.Boot && s.Ready })
	data.AwaitWrites().RequireRecoveryUpTo(replicated)
}

func TestA5APrimaryThatRestartsEmptyComesBackAsAReplica(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3, Storage: redisv1.Storage{Type: redisv1.StorageEmptyDir}})
	data := c.Seed()
	old := primaryOf(c)

	site.Shell(t, old.Spec.NodeName, "rm -r /var/lib/kubelet/pods/"+string(old.UID)+"/volumes/*empty-dir/data/*")
	site.KillRedis(t, old)
	expectFailover(t, c.AwaitFailover(1), old.Name, redisv1.FailoverRedisExited, redisv1.FenceAcknowledged)
	data.RequireRecovery()

	second := c.Primary()
	data.Resume()
	c.DeletePods(second)
	if primary := c.Await("epoch 3", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Epoch == 3 }).Status.CurrentPrimary; primary == second {
		t.Fatal("the new, empty pod became the primary")
	}
	data.RequireRecovery()
}

func TestA7DeletingEveryPodAtOnceLosesNothing(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3})
	data := c.StartWorkload()

	c.DeletePods(append(c.Replicas(), c.Primary())...)
	c.AwaitFailover(1)
	data.AwaitWrites().RequireRecovery()
}

func TestA13AFenceHoldsUntilTheUserLiftsIt(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3})
	data := c.Seed()
	stopped := func(pods ...string) (err error) {
		for _, pod := range pods {
			status, unreachable := c.Status(pod)
			err = errors.Join(err, unreachable, drive.Expect(status.State == instanceapi.StateStopped, "%s is %s", pod, status.State),
				c.Answers(pod, instanceapi.PathHealthz, http.StatusServiceUnavailable), c.Answers(pod, instanceapi.PathReadyz, http.StatusServiceUnavailable))
		}
		return err
	}
	staysStopped := func(pods ...string) {
		t.Helper()
		drive.Eventually(t, "Redis to stop", func() error { return stopped(pods...) })
		drive.Throughout(t, 3*time.Second, func() error { return stopped(pods...) })
	}

	err := c.TryUpdate(drive.Annotated(redisv1.AnnotationFencedInstances, "redis-1"))
	if err == nil || !strings.Contains(err.Error(), "must be a JSON list") {
		t.Fatalf("a list that is not JSON gives: %v", err)
	}

	replica := c.Replicas()[0]
	c.Fence(replica)
	staysStopped(replica)
	drive.Check(t, c.Undisturbed())

	old := c.Primary()
	c.Fence(replica, old)
	expectFailover(t, c.AwaitFailover(1), old, redisv1.FailoverFenced, redisv1.FenceAcknowledged)
	staysStopped(replica, old)
	data.WriteMore(0)

	c.Fence(redisv1.FenceAll)
	staysStopped(c.Pods()...)
	c.Await("the user to be awaited", func(cluster *redisv1.RedisCluster) bool { return cluster.Status.Phase == redisv1.PhaseWaitingForUser })

	c.Fence()
	data.RequireRecovery()
}

func TestA15ADemotedPrimaryDisconnectsItsClients(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 2})
	old := c.Primary()
	// This is a client that never hangs up by itself, as go-redis does on READONLY.
	connect := func(address string) (write func() (string, error)) {
		conn, err := c.Dial(t.Context(), "tcp", address)
		drive.Check(t, err)
		t.Cleanup(func() { drive.Check(t, conn.Close()) })
		replies := bufio.NewReader(conn)
		send := func(command string) (string, error) {
			if _, err := fmt.Fprintf(conn, "%s\r\n", command); err != nil {
				return "", err
			}
			return replies.ReadString('\n')
		}
		reply, err := send("auth " + c.Options(address).Password)
		drive.Check(t, errors.Join(err, drive.Expect(reply == "+OK\r\n", "AUTH gives %q", reply)))
		return func() (string, error) { return send("set key value") }
	}
	held := connect(c.Leader())
	reply, err := held()
	drive.Check(t, errors.Join(err, drive.Expect(reply == "+OK\r\n", "a write gives %q", reply)))

	c.Fence(old)
	c.AwaitFailover(1)
	c.Fence()
	c.AwaitStatus(old, "to rejoin", func(s instanceapi.Status) bool { return s.Ready })
	if reply, err := held(); err == nil {
		t.Fatalf("the connection is still open, and a write gives %q", reply)
	}

	// This is where a node whose kube-proxy lags would still send a client of -leader.
	late := connect(c.Address(old))
	drive.Eventually(t, "the late connection to close", func() error {
		reply, err := late()
		return drive.Expect(err != nil, "a write gives %q", reply)
	})
}

func TestD11ItRunsAsARandomUserAndIsReachedByItsConnectionSecret(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{
		Instances: 2, ConnectionSecret: &redisv1.SecretReference{Name: "connection"},
		PodSettings: redisv1.PodSettings{PodSecurityContext: &corev1.PodSecurityContext{
			RunAsUser: new(int64(1000680000)), RunAsGroup: new(int64(0)), FSGroup: new(int64(1000680000)),
		}},
	})
	details := drive.Read(c, "connection", &corev1.Secret{}).Data
	output, err := site.Kubectl(t.Context(), "-n", c.Key.Namespace, "exec", "redis-1", "--", "sh", "-c",
		`id -u; ls /var/run/secrets 2>/dev/null; redis-cli --no-auth-warning -u "$0" set a b; redis-cli --no-auth-warning -u "$1" role | head -1`,
		string(details["url"]), string(details["replica_url"])).CombinedOutput()
	if want := "1000680000\nOK\nslave\n"; err != nil || string(output) != want {
		t.Fatalf("want %q; got %q, %v", want, output, err)
	}
}
