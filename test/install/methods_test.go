//go:build lab

package install

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

const system = "--namespace=" + lab.OperatorNamespace

// bare leaves the lab with no operator, now and when the test ends.
func bare(t *testing.T, addons ...string) {
	t.Helper()
	push(t)
	for _, addon := range addons {
		drive.Check(t, site.Addon(t.Context(), addon))
	}
	remove := func() {
		drive.Check(t, errors.Join(site.Heal(context.Background()), site.Undeploy(context.Background())))
		run(t, "kubectl", "delete", "clusterroles,clusterrolebindings,mutatingwebhookconfigurations,validatingwebhookconfigurations", "-l", lab.OperatorSelector)
	}
	remove()
	t.Cleanup(remove)
}

func helm(t *testing.T, args ...string) {
	t.Helper()
	run(t, append([]string{os.Getenv("HELM")}, args...)...)
}

func helmInstall(t *testing.T, r release, args ...string) {
	t.Helper()
	if _, err := try(t, "kubectl", "create", "namespace", lab.OperatorNamespace); err == nil {
		run(t, "kubectl", "label", "namespace", lab.OperatorNamespace, "pod-security.kubernetes.io/enforce=restricted")
	}
	helm(t, append([]string{"upgrade", "--install", "redis-operator", r.chart(), system, "--wait", "--timeout=90s"}, args...)...)
}

// awaitOperator waits until a release is all that runs, and answers.
func awaitOperator(t *testing.T, r release) {
	t.Helper()
	drive.Eventually(t, "the operator "+string(r), func() error {
		var images []string
		for _, pod := range site.OperatorPods(t) {
			images = append(images, pod.Spec.Containers[0].Image)
		}
		return drive.Expect(slices.Equal(images, []string{r.image(), r.image()}), "these run: %v", images)
	})
	drive.Check(t, site.AwaitOperator(t.Context()))
}

// lifecycle installs, upgrades under load (B4), fails over with no webhooks, and uninstalls (D13).
func lifecycle(t *testing.T, install func(release), uninstall func()) {
	t.Helper()
	install(older)
	awaitOperator(t, older)
	// An uninstall that deleted the cluster would take these volumes along.
	c := site.Create(t, site.Namespace(t), "redis", redisv1.RedisClusterSpec{Instances: 3, Storage: redisv1.Storage{WhenDeleted: redisv1.Delete}})
	c.AwaitReady().AwaitVoters(3).Fill("key", 1000, 2)
	undisturbedBy := func(what string, change func()) {
		t.Helper()
		writer, before := drive.Write(t, c.Options(c.Leader())).AwaitWrites(), c.Processes()
		change()
		drive.Throughout(t, 5*time.Second, func() error {
			return drive.Expect(maps.Equal(before, c.Processes()), "%s restarted a process", what)
		})
		writer.AwaitWrites().Stop()
		drive.Check(t, errors.Join(append(writer.Errors(), drive.Expect(len(writer.Lost(c.Redis(c.Primary()))) == 0, "%s lost writes", what))...))
		t.Logf("%s: %d writes, and none failed", what, len(writer.Acks()))
	}

	undisturbedBy("the upgrade", func() {
		install(newer)
		awaitOperator(t, newer)
		c.Await("the managers to show as outdated", func(cluster *redisv1.RedisCluster) bool {
			return cluster.Status.InstancesStatus["redis-2"].ManagerOutdated
		})
	})

	site.CutWebhooks(t)
	site.KillRedis(t, c.Pod(c.Primary()))
	t.Logf("with no webhooks, a failover took %s", c.AwaitFailover(1).Duration.Duration)
	c.AwaitOnePrimary("key", 1000)
	drive.Check(t, site.Heal(t.Context()))

	// A new manager works beside the old ones.
	replica := c.Replicas()[0]
	c.DeletePods(replica)
	c.Await("a new manager", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.InstancesStatus[replica].Connected && !cluster.Status.InstancesStatus[replica].ManagerOutdated
	})
	c.AwaitOnePrimary("key", 1000)

	undisturbedBy("the uninstall", func() {
		uninstall()
		drive.Eventually(t, "the operator to go", func() error { return drive.Expect(len(site.OperatorPods(t)) == 0, "it runs") })
	})
	c.AwaitOnePrimary("key", 1000)
}

func TestB4D13AnUpgradeAndAnUninstallByKubectlDisturbNoCluster(t *testing.T) {
	bare(t)
	lifecycle(t, func(r release) { run(t, "kubectl", "apply", "-f", r.file("install.yaml")) },
		func() {
			run(t, "kubectl", "delete", "-f", newer.file("install.yaml"), "-l", "app.kubernetes.io/component!=crd")
		})
}

func TestB4D13AnUpgradeAndAnUninstallByHelmDisturbNoCluster(t *testing.T) {
	bare(t)
	lifecycle(t, func(r release) {
		helmInstall(t, r)
		if labels := run(t, "kubectl", "get", "crd", "redisclusters.redis.io", "--show-labels"); !strings.Contains(labels, "version=v"+string(r)) {
			t.Errorf("the CRD is not that of %s: %s", r, labels)
		}
	}, func() { helm(t, "uninstall", "redis-operator", system) })
}

func TestB4D13AnUpgradeAndAnUninstallByOLMDisturbNoCluster(t *testing.T) {
	bare(t, "olm")
	lifecycle(t, func(r release) { subscribe(t, r, r.file("olm.yaml")) }, func() { unsubscribe(t) })
}

func subscribe(t *testing.T, r release, manifest string) {
	t.Helper()
	run(t, "kubectl", "apply", "-f", manifest)
	if _, err := try(t, "kubectl", system, "wait", "csv/redis-operator.v"+string(r), "--for=create", "--for=jsonpath={.status.phase}=Succeeded", "--timeout=150s"); err != nil {
		t.Fatalf("%v\n%s", err, run(t, "kubectl", system, "describe", "subscriptions,installplans,csv,pods"))
	}
}

func unsubscribe(t *testing.T) {
	t.Helper()
	run(t, "kubectl", system, "delete", "subscription,csv", "-l", "operators.coreos.com/redis-operator."+lab.OperatorNamespace)
}
