//go:build lab

package install

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// watchesOnly requires that an operator runs the clusters of some namespaces, and neither touches nor may
// read another.
func watchesOnly(t *testing.T, account string, watched ...string) {
	t.Helper()
	elsewhere := site.Namespace(t)
	// The webhooks would refuse this option, and give the cluster an image.
	ignored := site.Create(t, elsewhere, "redis", redisv1.RedisClusterSpec{Redis: map[string]redisv1.OptionValue{"port": "1"}})
	created := ignored.Get()

	for _, namespace := range watched {
		drive.Eventually(t, "the webhooks", func() error {
			probe := &redisv1.RedisCluster{}
			probe.Namespace, probe.Name = namespace, "probe"
			return errors.Join(site.Site.Client.Create(t.Context(), probe, client.DryRunAll), drive.Expect(probe.Spec.ImageName != "", "they set no image"))
		})
		c := site.Create(t, namespace, "redis", redisv1.RedisClusterSpec{Instances: 2}).AwaitReady()
		c.Fill("key", 100, 1)
		site.KillRedis(t, c.Pod(c.Primary()))
		c.AwaitFailover(1)
		c.AwaitOnePrimary("key", 100)
	}

	drive.Throughout(t, time.Second, func() error {
		return drive.Expect(created.Spec.ImageName == "" && ignored.Get().ResourceVersion == created.ResourceVersion, "it has become %+v", ignored.Get())
	})
	for _, resource := range []string{"secrets", "pods", "redisclusters"} {
		if answer, _ := try(t, "kubectl", "auth", "can-i", "list", resource, "-n", elsewhere, "--as=system:serviceaccount:"+account); answer != "no\n" { //nolint:errcheck // "no" is also a failure.
			t.Errorf("may the operator list %s elsewhere? %s", resource, answer)
		}
	}
}

func TestNamespacedRolesSufficeByHelmUnderAnyName(t *testing.T) {
	bare(t)
	own, a, b := site.Namespace(t), site.Namespace(t), site.Namespace(t)
	helm(t, "install", "team", older.chart(), "-n", own, "--wait", "--timeout=90s", "--set", fmt.Sprintf("watchNamespaces={%s,%s},rbac.readNodes=false", a, b))
	watchesOnly(t, own+":team-redis-operator-controller-manager", a, b)
}

func TestNamespacedRolesSufficeByOLM(t *testing.T) {
	bare(t, "olm")
	watched := site.Namespace(t)
	// OLM remembers a catalog by its name, and so may still offer the release that an earlier test ended with.
	manifest, err := os.ReadFile(newer.file("olm.yaml"))
	drive.Check(t, err)
	edited := strings.Replace(string(manifest), "# To watch only", "spec: {targetNamespaces: ["+watched+"]} #", 1)
	drive.Check(t, os.WriteFile(work("olm.yaml"), []byte(edited), 0o600))
	subscribe(t, newer, work("olm.yaml"))
	t.Cleanup(func() { unsubscribe(t) })
	watchesOnly(t, lab.OperatorNamespace+":redis-operator-controller-manager", watched)
}

func TestTheChartRefusesAValueThatItWouldIgnore(t *testing.T) {
	push(t)
	for value, want := range map[string]string{"watchNamespace=a": "watchNamespace", "watchNamespaces=a": "want array", "httpTimeout=0s": "httpTimeout"} {
		if _, err := try(t, os.Getenv("HELM"), "template", older.chart(), "--set", value); err == nil || !strings.Contains(strings.SplitN(err.Error(), "Error:", 2)[1], want) {
			t.Errorf("%s gives: %v", value, err)
		}
	}
}
