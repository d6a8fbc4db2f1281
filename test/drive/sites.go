package drive

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/lab"
)

// SiteDelay is the time of a round trip between two sites.
const SiteDelay = 50 * time.Millisecond

// Sites are two clusters named "redis", each in a namespace and on a worker of its own, with an operator of its own.
type Sites struct {
	East, West *Cluster
	machines   *Lab
	// kubeconfig has the contexts "east" and "west".
	kubeconfig string
}

// TwoSites takes the place of the lab's operator until the test ends. East is Ready, and West is its standby and has caught up. Each namespace
// gets the Secrets, by name.
func (l *Lab) TwoSites(t T, spec redisv1.RedisClusterSpec, secrets map[string]map[string]string) Sites {
	t.Helper()
	s, dir := Sites{machines: l}, strings.TrimSpace(l.Shell(t, lab.Control, "mktemp -d"))
	s.kubeconfig = filepath.Join(dir, "config")
	t.Cleanup(func() {
		l.ScaleOperator(t, 2)
		Check(t, errors.Join(l.Delay(context.Background(), 0), os.RemoveAll(dir)))
		l.Mend(t)
	})
	l.ScaleOperator(t, 0)
	Eventually(t, "the operator to stop", func() error { return Expect(len(l.OperatorPods(t)) == 0, "it runs") })
	namespaces := []string{l.siteNamespace(t, l.Workers()[0]), l.siteNamespace(t, l.Workers()[1])}
	t.Cleanup(func() { l.Mend(t) })
	Check(t, errors.Join(l.AwaitOperator(t.Context()), l.Delay(t.Context(), SiteDelay/2)))
	l.Shell(t, lab.Control, fmt.Sprintf(`kubectl config view --raw --flatten > %s; export KUBECONFIG=%[1]s
login=$(kubectl config view -o jsonpath='--cluster={.clusters[0].name} --user={.users[0].name}')
kubectl config set-context east $login --namespace=%s; kubectl config set-context west $login --namespace=%s`, s.kubeconfig, namespaces[0], namespaces[1]))

	create := func(site int) *Cluster {
		for name, data := range secrets {
			l.PutSecret(t, namespaces[site], name, data)
		}
		spec.StandbyAccess = &redisv1.StandbyAccess{PasswordSecret: *l.PutSecret(t, namespaces[site], "standby", map[string]string{"password": "the standby's password"})}
		spec.NodeSelector = map[string]string{corev1.LabelHostname: l.Workers()[site]}
		return l.Create(t, namespaces[site], "redis", spec)
	}
	s.East = create(0).AwaitReady()
	s.East.ExpectInRedisLog(TruncatedAOF...)
	spec.ReplicaMode = &redisv1.ReplicaMode{Enabled: true, Source: &redisv1.ReplicaSource{Host: "redis-standby." + namespaces[0] + ".svc", AuthSecretName: "standby"}}
	s.West = create(1)
	s.West.ExpectInRedisLog(TruncatedAOF...)
	s.West.AwaitCaughtUp()
	return s
}

// siteNamespace makes a namespace with an operator that watches no other.
func (l *Lab) siteNamespace(t T, worker string) string {
	t.Helper()
	namespace, operator := l.Namespace(t), &appsv1.Deployment{}
	Check(t, l.Site.Client.Get(t.Context(), client.ObjectKey{Namespace: lab.OperatorNamespace, Name: lab.OperatorDeployment}, operator))
	operator.ObjectMeta = metav1.ObjectMeta{Namespace: lab.OperatorNamespace, Name: namespace}
	spec, manager := &operator.Spec, &operator.Spec.Template.Spec.Containers[0]
	spec.Replicas, spec.Selector.MatchLabels["site"], spec.Template.Labels["site"] = new(int32(1)), namespace, namespace
	spec.Template.Spec.NodeName = worker
	manager.Args, manager.Env = append(manager.Args, "--leader-elect=false"), append(manager.Env, corev1.EnvVar{Name: "WATCH_NAMESPACE", Value: namespace})
	Check(t, l.Site.Client.Create(t.Context(), operator))
	t.Cleanup(func() {
		l.Shell(t, lab.Control, "kubectl -n "+lab.OperatorNamespace+" delete deployment --cascade=foreground "+namespace)
	})
	l.Shell(t, lab.Control, "kubectl -n "+lab.OperatorNamespace+" rollout status --timeout=2m deployment "+namespace)
	return namespace
}

// InstallPlugin builds kubectl-redis, and returns the directory that has it.
var InstallPlugin = sync.OnceValues(func() (string, error) {
	root, err := lab.Checkout()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(root, "bin", "plugin")
	_, err = lab.Output(exec.CommandContext(context.Background(), "env", "CGO_ENABLED=0", "go", "-C", root, "build", "-ldflags=-s -w", "-o", dir+"/", "./cmd/kubectl-redis"))
	return dir, err
})

// Plugin returns the output of a command of kubectl redis, which must succeed.
func (s Sites) Plugin(t T, line string) string {
	t.Helper()
	dir, err := InstallPlugin()
	Check(t, err)
	args := append([]string{filepath.Join(dir, "kubectl-redis"), "--kubeconfig", s.kubeconfig}, strings.Fields(line)...)
	output, err := lab.Output(s.machines.Exec(t.Context(), lab.Control, args...))
	Check(t, err)
	return output
}

// Move makes one site the primary by the plugin, while a client writes to each. It returns how long neither has taken a write.
func (s Sites) Move(t T, to string) time.Duration {
	t.Helper()
	source, target, from := s.East, s.West, "east"
	if to == from {
		source, target, from = s.West, s.East, "west"
	}
	old, next := Write(t, Impatient(source.Options(source.Leader()))).AwaitWrites(), Write(t, Impatient(target.Options(target.Leader())))
	output := s.Plugin(t, "promote redis --context "+to+" --from-context "+from)
	next.AwaitWrites().Stop()
	old.Stop()
	last, first := old.Acks()[len(old.Acks())-1], next.Acks()[0]
	Check(t, errors.Join(
		Expect(strings.Contains(output, "every write"), "the plugin says: %s", output),
		Expect(last.ReceivedAt.Before(first.ReceivedAt), "both sites have taken writes"),
		Expect(len(old.Lost(target.Redis(target.Primary()))) == 0, "acknowledged writes are lost")))
	return first.ReceivedAt.Sub(last.ReceivedAt)
}
