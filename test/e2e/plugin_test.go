//go:build lab

package e2e

import (
	"encoding/json"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/plugin"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// kubectlRedis runs the plugin, through kubectl, on a cluster.
type kubectlRedis struct {
	t *testing.T
	*drive.Cluster
}

// kubectl has these directories first on its PATH, and then the plugin's.
func (k kubectlRedis) kubectl(dirs []string, args ...string) *exec.Cmd {
	k.t.Helper()
	dir, err := drive.InstallPlugin()
	drive.Check(k.t, err)
	return site.Exec(k.t.Context(), lab.Control, append([]string{"sh", "-c", `PATH=$0:$PATH exec kubectl "$@"`, strings.Join(append(dirs, dir), ":")}, args...)...)
}

func (k kubectlRedis) command(verb string, args ...string) *exec.Cmd {
	k.t.Helper()
	return k.kubectl(nil, append([]string{"redis", verb, k.Key.Name, "-n", k.Key.Namespace}, args...)...)
}

// run returns the output of a command that must succeed.
func (k kubectlRedis) run(verb string, args ...string) string {
	k.t.Helper()
	output, err := lab.Output(k.command(verb, args...))
	drive.Check(k.t, err)
	return strings.TrimSpace(output)
}

func (k kubectlRedis) prints(want, verb string, args ...string) {
	k.t.Helper()
	if got := k.run(verb, args...); !strings.Contains(got, want) {
		k.t.Fatalf("%s %v prints no %q, but:\n%s", verb, args, want, got)
	}
}

func (k kubectlRedis) fails(want, verb string, args ...string) {
	k.t.Helper()
	output, err := k.command(verb, args...).CombinedOutput()
	if exit, ran := errors.AsType[*exec.ExitError](err); !ran || exit.ExitCode() != 1 || !strings.Contains(string(output), want) {
		k.t.Fatalf("%s %v should fail with %q, and gives %v:\n%s", verb, args, want, err, output)
	}
}

func (k kubectlRedis) status(args ...string) (topology plugin.Topology) {
	k.t.Helper()
	drive.Check(k.t, json.Unmarshal([]byte(k.run("status", append(args, "-o", "json")...)), &topology))
	return topology
}

// instance is a pod as its manager, which gets all the time that it needs, describes it.
func (k kubectlRedis) instance(pod string) plugin.Instance {
	k.t.Helper()
	topology := k.status("--live-timeout=1m")
	all := topology.Sentinels
	for _, shard := range topology.Shards {
		all = append(all, shard.Instances...)
	}
	i := slices.IndexFunc(all, func(in plugin.Instance) bool { return in.Name == pod && in.Live })
	drive.Check(k.t, drive.Expect(i >= 0, "there is no live %s in %+v", pod, all))
	return all[i]
}

func TestThePluginSwitchesOverFencesAndReachesThePrimary(t *testing.T) {
	k := kubectlRedis{t, ready(t, redisv1.RedisClusterSpec{Instances: 2})}
	old, next := k.Primary(), k.Replicas()[0]
	k.prints("OK", "cli", "--", "set", "greeting", "hello")
	k.prints(next+" is the primary", "switchover")
	k.prints("2", "cli", "--", "incrby", "counter", "2")
	k.fails("WRONGTYPE", "cli", "--", "-e", "lpop", "greeting")
	if in := k.instance(next); in.Role != redisv1.RolePrimary || in.Node != k.Pod(next).Spec.NodeName {
		t.Fatalf("the new primary shows as %+v", in)
	}

	k.fails("add --yes", "fence", next)
	k.run("fence", old)
	if in := k.instance(old); in.State != "fenced" {
		t.Fatalf("after the fence it shows as %+v", in)
	}
	k.run("unfence", old)
	k.prints("hello", "cli", "--pod", old, "--", "get", "greeting")
}
