//go:build lab && full

package e2e

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/plugin"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

func (k kubectlRedis) podUIDs() (uids []types.UID) {
	k.t.Helper()
	var pods corev1.PodList
	drive.Check(k.t, k.Client.List(k.t.Context(), &pods, client.InNamespace(k.Key.Namespace)))
	for _, pod := range pods.Items {
		uids = append(uids, pod.UID)
	}
	return uids
}

// readsBack requires the keys of writeKeys, with no wait: a verb that has returned is done.
func (k kubectlRedis) readsBack() {
	k.t.Helper()
	for _, key := range keysOfEveryShard {
		k.prints("value of "+key, "cli", "--", "-e", "get", key)
	}
}

var keysOfEveryShard = []string{"b", "c", "a"}

func (k kubectlRedis) writeKeys() {
	k.t.Helper()
	for _, key := range keysOfEveryShard {
		k.prints("OK", "cli", "--", "-e", "set", key, "value of "+key)
	}
}

func TestThePluginMovesFencesRestartsAndHibernatesInEveryMode(t *testing.T) {
	inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		k := kubectlRedis{t, site.Create(t, site.Namespace(t), "redis", spec).AwaitReady()}
		k.writeKeys()
		target := slices.DeleteFunc(k.Pods(), func(pod string) bool { return slices.Contains(k.Primaries(), pod) })[0]
		k.prints(target+" is the primary", "switchover", target)
		k.AwaitReady()

		fenced := k.Primaries()[len(k.Primaries())-1]
		k.run("fence", fenced, "--yes")
		drive.Check(t, drive.Expect(!slices.Contains(k.Primaries(), fenced) && k.instance(fenced).State == "fenced", "%s is not out of service", fenced))
		k.fails("Failed", "switchover", fenced)
		k.run("unfence", fenced)
		drive.Check(t, drive.Expect(k.instance(fenced).Role == redisv1.RoleReplica, "%s is not back", fenced))
		k.AwaitReady()

		before := k.podUIDs()
		k.run("restart")
		after := k.podUIDs()
		drive.Check(t, drive.Expect(len(after) == len(before) && !slices.ContainsFunc(after, func(uid types.UID) bool { return slices.Contains(before, uid) }), "some pod is not new"))
		k.readsBack()

		k.run("fence", "--all")
		k.fails("is fenced", "cli", "--", "ping")
		k.run("unfence", "--all")
		k.readsBack()

		k.run("hibernate")
		drive.Check(t, drive.Expect(len(k.podUIDs()) == 0 && k.status().Phase == redisv1.PhaseHibernating, "it does not hibernate"))
		k.run("wake")
		k.readsBack()
		t.Log("\n" + k.run("status"))
	})
}

func TestThePluginBacksUpAndReportsNoSecretInEveryModeWithTLS(t *testing.T) {
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(t)
	inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		namespace, s3 := site.Namespace(t), store.Location.S3
		spec.TLSSecret = site.PutSecret(t, namespace, "tls", drive.NewAuthority(t).Issue(t, "redis"))
		spec.BackupCredentialsSecret = site.PutSecret(t, namespace, "keys", store.Keys)
		spec.Users = []redisv1.User{{Name: "reports", Rules: "~* +@read", PasswordSecret: *site.PutSecret(t, namespace, "reports", map[string]string{"password": "an 'odd' $password\n"})}}
		spec.ConnectionSecret = &redisv1.SecretReference{Name: "connection"}
		k := kubectlRedis{t, site.Create(t, namespace, "redis", spec).AwaitReady()}
		k.writeKeys()
		k.readsBack()
		k.fails("NOPERM", "cli", "--redis-user", "reports", "--", "-e", "del", "b")
		for _, pod := range append(k.Pods(), k.Sentinels()...) {
			drive.Check(t, drive.Expect(k.instance(pod).Role != "", "%s has no role", pod))
		}

		k.prints("Completed", "backup", "--to", "s3://"+s3.Bucket+s3.Path, "--endpoint", s3.Endpoint)
		k.prints("Completed", "backup", "--name", "second", "--method", "aof")
		drive.Check(t, drive.Expect(slices.ContainsFunc(store.Files(t), func(name string) bool {
			return strings.Contains(name, namespace+"/redis/second-") && strings.HasSuffix(name, "manifest.json")
		}), "the store has %v", store.Files(t)))
		if spec.Mode == "" {
			k.fails("NoSuchBucket", "backup", "--to", "s3://absent", "--endpoint", s3.Endpoint)
		}
		k.requireCleanReport()
	})
}

func (k kubectlRedis) report() string {
	k.t.Helper()
	file := filepath.Join(k.t.TempDir(), "report.tar.gz")
	k.run("report", "--file", file)
	text, err := lab.Output(exec.CommandContext(k.t.Context(), "tar", "-xzOf", file))
	drive.Check(k.t, err)
	return text
}

func (k kubectlRedis) requireCleanReport() {
	k.t.Helper()
	text := k.report()
	for _, part := range []string{"Server initialized", `"podUID"`, `"kind": "Event"`, `"kind": "EndpointSlice"`, `"kind": "RedisBackup"`, `"kind": "Node"`, lab.OperatorDeployment} {
		drive.Check(k.t, drive.Expect(strings.Contains(text, part), "the report lacks %s", part))
	}
	value := func(secret, key string) string {
		return string(drive.Read(k.Cluster, secret, &corev1.Secret{}).Data[key])
	}
	internal, err := credentials.Read(drive.Read(k.Cluster, "redis-internal", &corev1.Secret{}))
	drive.Check(k.t, err)
	for i, secret := range []string{
		value("redis-auth", "password"), value("reports", "password"), value("connection", "url"), strings.Split(value("tls", "tls.key"), "\n")[1],
		value("keys", "AWS_ACCESS_KEY_ID"), value("keys", "AWS_SECRET_ACCESS_KEY"),
		internal.Key, internal.PasswordHash(), internal.ReplicationPassword(), internal.SentinelPassword(), internal.MigrationPassword(),
	} {
		leaked := strings.Contains(text, strings.TrimSpace(secret)) || strings.Contains(text, base64.StdEncoding.EncodeToString([]byte(secret)))
		drive.Check(k.t, drive.Expect(!leaked, "the report has secret %d", i))
	}
}

// start returns the input and the output of a command that runs until the test ends.
func (k kubectlRedis) start(verb string, args ...string) (io.Writer, func(awaited string)) {
	k.t.Helper()
	cmd := k.command(verb, args...)
	cmd.Cancel, cmd.Stderr = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, k.t.Output()
	in, err := cmd.StdinPipe()
	drive.Check(k.t, err)
	out, err := cmd.StdoutPipe()
	drive.Check(k.t, err)
	drive.Check(k.t, cmd.Start())
	k.t.Cleanup(func() { k.t.Log(verb, "has exited:", cmd.Wait()) })
	lines := bufio.NewScanner(out)
	return in, func(awaited string) {
		k.t.Helper()
		for lines.Scan() {
			if k.t.Log(lines.Text()); strings.Contains(lines.Text(), awaited) {
				return
			}
		}
		k.t.Fatalf("%s has ended with no %q", verb, awaited)
	}
}

func TestThePluginIsNotHeldUpByADeadNode(t *testing.T) {
	k := kubectlRedis{t, site.Spread(t, redisv1.RedisClusterSpec{})}
	old := primaryOf(k.Cluster)
	_, await := k.start("status", "--watch")
	await("held by " + old.Name)
	drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
	await("unreachable*")
	next := k.AwaitFailover(1).To
	await("held by " + next)

	found := k.status().Shards[0].Instances
	dead := found[slices.IndexFunc(found, func(in plugin.Instance) bool { return in.Name == old.Name })]
	drive.Check(t, drive.Expect(!dead.Live && !dead.Ready && dead.NotLive != "", "the dead pod shows as %+v", dead))
	k.prints("OK", "cli", "--", "set", "key", "value")
	k.fails("forward a port to "+old.Name, "cli", "--pod", old.Name, "--", "ping")
	k.fails("to confirm that Redis has stopped", "fence", old.Name, "--timeout=5s")
	drive.Check(t, drive.Expect(strings.Contains(k.report(), "logs/"+old.Name+"/redis.log: "), "the report does not say what it lacks"))
}

func TestThePluginForcesTakesOverAndApprovesAndItsClientFollows(t *testing.T) {
	k := kubectlRedis{t, ready(t, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1, PrimaryUpdateStrategy: redisv1.UpdateSupervised})}
	typed, await := k.start("cli")
	fmt.Fprintln(typed, "incrby counter 100")
	await("100")
	for _, mode := range []string{"force", "takeover"} {
		target := k.Replicas()[0]
		k.fails("add --yes", "switchover", target, "--mode", mode)
		k.prints(target+" is the primary", "switchover", target, "--mode", mode, "--yes")
		k.AwaitReady()
	}
	k.fails("--approve", "restart")
	old := primaryOf(k.Cluster)
	k.run("restart", "--approve")
	drive.Check(t, drive.Expect(k.Pod(old.Name).UID != old.UID, "the primary was not replaced"))
	// The client finds out that its connection has gone only by using it.
	fmt.Fprintln(typed, "ping\nincrby counter 100\nquit")
	await("200")
}

func TestKubectlCompletesThePluginsArguments(t *testing.T) {
	k := kubectlRedis{t, ready(t, redisv1.RedisClusterSpec{Instances: 1})}
	installed, err := drive.InstallPlugin()
	dir := t.TempDir()
	drive.Check(t, err)
	drive.Check(t, os.Symlink(filepath.Join(installed, "kubectl-redis"), filepath.Join(dir, "kubectl_complete-redis")))
	output, err := lab.Output(k.kubectl([]string{dir}, "__complete", "redis", "fence", "-n", k.Key.Namespace, "redis", ""))
	drive.Check(t, err)
	drive.Check(t, drive.Expect(output == "redis-0\n:4\n", "it completes to %q", output))
}
