//go:build lab && full

package e2e

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func TestSentinelA7C1DeletingEveryPodAtOnceLosesNothing(t *testing.T) {
	c := ready(t, drive.SentinelMode())
	data := c.StartWorkload()
	c.DeletePods(append(append(c.Sentinels(), c.Replicas()...), c.Primary())...)
	c.AwaitFailover(1)
	data.AwaitWrites().RequireRecovery()
}

func TestSentinelC1APowerLossOnEveryNodeLeavesOnePrimaryWithAllTheData(t *testing.T) {
	c := site.Spread(t, drive.SentinelMode())
	data := c.Seed()
	for _, worker := range site.Workers() {
		drive.Check(t, site.Freeze(worker))
	}
	for _, worker := range site.Workers() {
		drive.Check(t, site.Kill(t.Context(), worker))
	}
	site.Mend(t)
	c.AwaitFailover(1)
	data.RequireRecovery()
}

func TestSentinelC3PodsThatGetTheAddressesOfAnotherClustersNeverJoinIt(t *testing.T) {
	ours, theirs := lookalikes(t, drive.SentinelMode())
	ours.Fill("ours", 100, 2)
	theirs.Fill("theirs", 200, 2)

	allowPods := forbidPods(t, ours)
	for _, name := range []string{"redis-sentinel-0", "redis-0"} {
		giveAddress(t, ours, theirs, name, func() { theirs.AwaitAgreement("theirs", 200) })
	}
	theirs.SwitchOver("redis-0")
	theirs.AwaitAgreement("theirs", 200)
	// A Sentinel takes eight seconds to decide that a primary should be its replica.
	drive.Throughout(t, 15*time.Second, theirs.SentinelsAgree)
	replicas, err := ours.Sentinel("redis-sentinel-1").Replicas(t.Context(), "redis").Result()
	drive.Check(t, errors.Join(err, drive.Expect(strings.Contains(fmt.Sprint(replicas), "ip:"+theirs.Pod("redis-0").Status.PodIP+" "),
		"the test proves nothing, as our Sentinel has forgotten that address: %v", replicas)))

	allowPods()
	ours.AwaitAgreement("ours", 100)
	ours.AwaitAgreement("theirs", 0)
	theirs.AwaitAgreement("ours", 0)
}

func TestSentinelC4WithNoDNSThereIsNoTiltAndAFailoverWorks(t *testing.T) {
	c := site.Spread(t, drive.SentinelMode())
	data := c.Seed()
	lookUp := func() error {
		return site.Kubectl(t.Context(), "-n", c.Key.Namespace, "exec", "redis-sentinel-0", "--", "timeout", "3", "redis-cli", "-h", "redis-leader", "quit").Run()
	}
	drive.Check(t, lookUp())
	for _, worker := range site.Workers() {
		site.Shell(t, worker, "nft add rule ip faults drops meta l4proto '{tcp, udp}' th dport 53 drop")
	}
	drive.Check(t, drive.Expect(lookUp() != nil, "DNS still answers"))

	old := primaryOf(c)
	site.KillRedis(t, old)
	expectElection(t, c.AwaitFailover(1), old.Name)
	data.RequireRecovery()
	logs := site.Shell(t, lab.Control, "kubectl logs --tail=-1 -n "+c.Key.Namespace+" -l redis.io/role=sentinel")
	if strings.Contains(logs, "+tilt") || !strings.Contains(logs, "+switch-master") {
		t.Fatalf("the Sentinels say:\n%s", logs)
	}
}

func TestSentinelIoredisNeedsOnlyTheConnectionSecretAndSurvivesAPowerLoss(t *testing.T) {
	dir := t.TempDir()
	drive.Check(t, os.CopyFS(dir, os.DirFS("ioredis")))
	output, err := exec.CommandContext(t.Context(), "sh", "-ec", `../../hack/require node=nodejs npm=npm; cd "$0"; npm ci --ignore-scripts --no-audit`, dir).CombinedOutput()
	drive.Check(t, drive.Expect(err == nil, "install ioredis: %v\n%s", err, output))

	spec := drive.SentinelMode()
	spec.ConnectionSecret = &redisv1.SecretReference{Name: "connection"}
	c := site.Spread(t, spec)
	// The client resolves names as a pod does.
	resolver := site.Shell(t, lab.Control, "kubectl exec -n "+c.Key.Namespace+" redis-0 -c redis -- cat /etc/resolv.conf")
	drive.Check(t, os.WriteFile(filepath.Join(dir, "resolv.conf"), []byte(resolver), 0o600))
	application := site.Exec(t.Context(), lab.Client, "unshare", "--mount", "sh", "-ec", `cd "$0"; mount --bind resolv.conf /etc/resolv.conf; exec node write.js`, dir)
	application.Env, application.Stderr = application.Environ(), t.Output()
	for key, value := range drive.Read(c, "connection", &corev1.Secret{}).Data {
		application.Env = append(application.Env, key+"="+string(value))
	}
	input, errInput := application.StdinPipe()
	servers, errOutput := application.StdoutPipe()
	drive.Check(t, errors.Join(errInput, errOutput, application.Start()))
	defer func() { drive.Check(t, errors.Join(input.Close(), application.Wait())) }()
	defer time.AfterFunc(3*time.Minute, func() { input.Close() }).Stop()
	lines := bufio.NewScanner(servers)
	awaitWriteOn := func(pod *corev1.Pod) {
		t.Helper()
		for lines.Text() != pod.Status.PodIP {
			drive.Check(t, drive.Expect(lines.Scan(), "ioredis has not written to %s", pod.Name))
		}
	}

	old := primaryOf(c)
	awaitWriteOn(old)
	drive.Check(t, site.Kill(t.Context(), old.Spec.NodeName))
	awaitWriteOn(c.Pod(c.AwaitFailover(1).To))
}

func TestSentinelA5APrimaryThatRestartsEmptyWipesNoReplica(t *testing.T) {
	spec := drive.SentinelMode()
	spec.Storage.Type = redisv1.StorageEmptyDir
	c := ready(t, spec)
	data := c.Seed()
	old := primaryOf(c)
	site.Shell(t, old.Spec.NodeName, "rm -r /var/lib/kubelet/pods/"+string(old.UID)+"/volumes/*empty-dir/data/*")
	site.KillRedis(t, old)
	expectElection(t, c.AwaitFailover(1), old.Name)
	data.RequireRecovery()
}
