package drive

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
	"github.com/redisoperator/redis-operator/test/lab"
)

// Lab is the lab as a Site, seen from its client host.
type Lab struct {
	Site
	*lab.Lab
	podLogs *podLogs
}

// UseLab is lab.Lab.Use, for the lab as a Site.
func UseLab(use func(context.Context, *Lab) error) error {
	log.SetLogger(logr.Discard())
	machines, err := lab.New()
	if err != nil {
		return err
	}
	return machines.Use(func(ctx context.Context) (err error) {
		l := &Lab{Lab: machines, Site: Site{Dial: lab.Dialer(lab.Client), RedisPort: redisv1.RedisPort, SentinelPort: redisv1.SentinelPort, ManagerPort: redisv1.ManagerPort}}
		l.Logs, l.RoutesServices, l.podLogs = l.logs, true, keepPodLogs(ctx, machines)
		l.Command = func(ctx context.Context, program string, args ...string) *exec.Cmd {
			return l.Exec(ctx, lab.Client, append([]string{program}, args...)...)
		}
		if l.Site.Client, err = machines.Client(); err != nil {
			return err
		}
		return use(ctx, l)
	})
}

// Main is the TestMain of a package that needs the lab.
func Main(m *testing.M, into **Lab) {
	if err := UseLab(func(ctx context.Context, l *Lab) error {
		*into = l
		code := make(chan int, 1)
		go func() { code <- m.Run() }()
		select {
		case code := <-code:
			return Expect(code == 0, "tests have failed")
		case <-ctx.Done():
			return ctx.Err()
		}
	}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Mend ends every fault, and waits for the operator.
func (l *Lab) Mend(t T) {
	t.Helper()
	Check(t, l.Restore(context.Background()))
	Check(t, l.AwaitOperator(context.Background()))
}

// SlowProxy has the clients' kube-proxy act at most once in a period, until the test ends.
func (l *Lab) SlowProxy(t T, period time.Duration) {
	t.Helper()
	t.Cleanup(func() { Check(t, l.SetProxyPeriod(context.Background(), lab.DefaultProxyPeriod)) })
	Check(t, l.SetProxyPeriod(t.Context(), period))
}

// Drain evicts every pod of a worker, the operator's too.
func (l *Lab) Drain(t T, worker string) (uncordon func()) {
	t.Helper()
	uncordon = func() { l.Shell(t, lab.Control, "kubectl uncordon "+worker) }
	t.Cleanup(uncordon)
	l.Shell(t, lab.Control, "kubectl drain --delete-emptydir-data --timeout=2m "+worker)
	return uncordon
}

// Spread makes a cluster with one instance on each of three workers, and waits until all three vote.
func (l *Lab) Spread(t T, spec redisv1.RedisClusterSpec) *Cluster {
	t.Helper()
	spec.Instances = 3
	c := l.Create(t, l.Namespace(t), "redis", spec)
	// This runs before the namespace is described and deleted, both of which need the hosts.
	t.Cleanup(func() { l.Mend(t) })
	nodes := map[string]bool{}
	for _, pod := range c.AwaitReady().Pods() {
		nodes[c.Pod(pod).Spec.NodeName] = true
	}
	Check(t, Expect(len(nodes) == 3, "the three instances are on %v", nodes))
	return c.AwaitVoters(3)
}

// SpreadShards makes a cluster of three shards, and requires that no worker has two primaries, or two members of a shard.
func (l *Lab) SpreadShards(t T, spec redisv1.RedisClusterSpec) *Cluster {
	t.Helper()
	c := l.Create(t, l.Namespace(t), "redis", spec)
	t.Cleanup(func() { l.Mend(t) })
	apart := func(pods ...string) {
		nodes := map[string]bool{}
		for _, pod := range pods {
			nodes[c.Pod(pod).Spec.NodeName] = true
		}
		Check(t, Expect(len(nodes) == len(pods), "%v are on %v", pods, nodes))
	}
	shards := c.AwaitReady().Get().Status.Shards
	apart(shards[0].Primary, shards[1].Primary, shards[2].Primary)
	for _, shard := range shards {
		apart(append(shard.Replicas, shard.Primary)...)
	}
	return c
}

// OperatorPods are the operator's pods.
func (l *Lab) OperatorPods(t T) []corev1.Pod {
	t.Helper()
	var pods corev1.PodList
	Check(t, l.Site.Client.List(t.Context(), &pods, client.MatchingLabels{"app.kubernetes.io/name": "redis-operator"}))
	return pods.Items
}

// ScaleOperator sets the number of the operator's replicas, and waits for none of them.
func (l *Lab) ScaleOperator(t T, replicas int) {
	t.Helper()
	l.Shell(t, lab.Control, fmt.Sprintf("kubectl -n %s scale deployment %s --replicas %d", lab.OperatorNamespace, lab.OperatorDeployment, replicas))
}

// OperatorLeader is the pod that runs the reconcilers.
func (l *Lab) OperatorLeader(t T) *corev1.Pod {
	t.Helper()
	pod := &corev1.Pod{}
	Eventually(t, "the operator to have a leader", func() error {
		lease, key := &coordinationv1.Lease{}, client.ObjectKey{Namespace: lab.OperatorNamespace, Name: "redis-operator.redis.io"}
		Check(t, l.Site.Client.Get(t.Context(), key, lease))
		key.Name, _, _ = strings.Cut(ptr.Deref(lease.Spec.HolderIdentity, ""), "_")
		return errors.Join(l.Site.Client.Get(t.Context(), key, pod), Expect(pod.DeletionTimestamp == nil, "it is terminating"))
	})
	return pod
}

// MoveOperatorLeaderOff deletes the operator's leader for as long as that is on a node.
func (l *Lab) MoveOperatorLeaderOff(t T, node string) {
	t.Helper()
	for leader := l.OperatorLeader(t); leader.Spec.NodeName == node; leader = l.OperatorLeader(t) {
		Check(t, l.Site.Client.Delete(t.Context(), leader))
		Check(t, l.AwaitOperator(t.Context()))
	}
}

// CutWebhooks keeps the API server from the webhooks until the lab is healed.
func (l *Lab) CutWebhooks(t T) {
	t.Helper()
	for _, worker := range l.Workers() {
		l.Shell(t, worker, "nft add rule ip faults drops tcp dport 9443 drop")
	}
	probe := &redisv1.RedisCluster{}
	probe.Namespace, probe.Name = corev1.NamespaceDefault, "probe"
	err := l.Site.Client.Create(t.Context(), probe, client.DryRunAll)
	Check(t, Expect(err != nil && strings.Contains(err.Error(), "failed calling webhook"), "with the webhooks cut off, a create gives: %v", err))
}

// ProcessID is the id, on its worker, of process 1 of a container.
func (l *Lab) ProcessID(t T, pod *corev1.Pod, container string) string {
	t.Helper()
	tasks, err := lab.Output(l.Enter(t.Context(), pod.Spec.NodeName, "ctr", "-n", "k8s.io", "tasks", "list"))
	Check(t, err)
	for _, status := range append(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses...) {
		for line := range strings.Lines(tasks) {
			if fields := strings.Fields(line); status.Name == container && "containerd://"+fields[0] == status.ContainerID {
				return fields[1]
			}
		}
	}
	t.Fatalf("container %s of %s is not running", container, pod.Name)
	return ""
}

// KillContainer sends SIGKILL to process 1 of a container.
func (l *Lab) KillContainer(t T, pod *corev1.Pod, container string) {
	t.Helper()
	l.Shell(t, pod.Spec.NodeName, "kill -KILL "+l.ProcessID(t, pod, container))
}

// KillRedis sends SIGKILL to a pod's redis-server, which is its supervisor's one child.
func (l *Lab) KillRedis(t T, pod *corev1.Pod) {
	t.Helper()
	l.Shell(t, pod.Spec.NodeName, "kill -KILL $(cat /proc/"+l.ProcessID(t, pod, redisv1.RedisContainer)+"/task/*/children)")
}

// AsOperator runs a command as the operator's Redis user. An application may run no administrative command, and cannot
// log in while Redis loads. It runs on the pod's node, as some images have no shell.
func (l *Lab) AsOperator(ctx context.Context, c *Cluster, name string, command ...string) (string, error) {
	pod, dir := c.Pod(name), podfiles.DefaultRunDir
	script := fmt.Sprintf(`REDISCLI_AUTH=$(cat %[1]s%[2]s) redis-cli -e -s %[1]s%[3]s --user operator "$@"`,
		"/proc/"+l.ProcessID(c.t, pod, redisv1.RedisContainer)+"/root", dir.ManagerPassword(), dir.RedisSocket())
	return lab.Output(l.Enter(ctx, pod.Spec.NodeName, append([]string{"sh", "-c", script, "sh"}, command...)...))
}

// Shell runs a script on a host, and returns its output.
func (l *Lab) Shell(t T, host, script string) string {
	t.Helper()
	output, err := lab.Output(l.Enter(context.WithoutCancel(t.Context()), host, "sh", "-ec", script))
	Check(t, err)
	return output
}

func (l *Lab) logs(namespace string, lines int) string {
	var text strings.Builder
	sources := [][]string{{"-n", namespace, "-l", redisv1.LabelCluster}, {"-n", lab.OperatorNamespace, "-l", "app.kubernetes.io/name"}}
	if lines < 0 {
		text.WriteString(l.podLogs.read(namespace))
		sources = sources[1:]
	}
	for _, from := range sources {
		args := append([]string{"logs", "--all-containers", "--prefix", fmt.Sprint("--tail=", lines), "--ignore-errors", "--request-timeout=5s"}, from...)
		output, err := lab.Output(l.Kubectl(context.Background(), args...))
		fmt.Fprintf(&text, "=== Logs of %s (%v)\n%s", from[1], err, output)
	}
	return text.String()
}
