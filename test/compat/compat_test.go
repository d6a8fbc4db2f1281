//go:build lab

package compat

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

var site *drive.Lab

func TestMain(m *testing.M) { drive.Main(m, &site) }

// The lab has one operator, so one test goes through the whole upgrade, and each step builds on the last.
func TestWhatTheLastReleaseMadeGoesOnUnderThisCheckout(t *testing.T) {
	// As in a real upgrade, the new operator defaults to a newer Redis.
	newDefault, err := site.ServerImage(t.Context(), "redis")
	drive.Check(t, err)
	store := startStore(t)

	t.Log("Installing the last release")
	// This runs last, and leaves a lab that stays up as other suites expect it.
	t.Cleanup(func() { drive.Check(t, site.Deploy(context.Background())) })
	drive.Check(t, site.Undeploy(t.Context()))
	drive.Check(t, site.DeployRelease(t.Context()))
	releasedManager := site.OperatorPods(t)[0].Spec.Containers[0].Image
	atRest := makeDataAtRest(t, store)
	clusters := startClusters(t, store, releasedManager)

	t.Log("Upgrading the operator under load")
	upgrade(t, clusters, newDefault)

	t.Log("Waking the hibernating cluster, and restoring its backups")
	atRest.wake()
	atRest.restore(newDefault)

	for _, c := range clusters {
		t.Logf("%s: a backup and a failover with the released managers, and then rollouts", c.Key.Name)
		c.backUpAndRestore(store)
		c.failOver()
		c.rollOut()
		// The clusters that follow need the machine.
		c.Hibernate()
	}
}

func startClusters(t *testing.T, store store, releasedManager string) (clusters []*cluster) {
	t.Helper()
	specs := drive.Specs()
	specs["gated"] = redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		spec := specs[name]
		// A rollout then waits before the primaries, with old and new managers side by side.
		spec.PrimaryUpdateStrategy = redisv1.UpdateSupervised
		c := &cluster{Cluster: store.create(site.Namespace(t), name, spec), t: t, releasedManager: releasedManager}
		c.AwaitSettled()
		clusters = append(clusters, c)
	}
	return clusters
}

func upgrade(t *testing.T, clusters []*cluster, newDefault string) {
	t.Helper()
	before := map[*cluster]map[string]string{}
	for _, c := range clusters {
		c.workload, before[c] = c.StartWorkload(), c.identities()
	}
	drive.Check(t, site.DeployWithDefault(t.Context(), newDefault))
	for _, c := range clusters {
		c.Await("the new operator to report every manager as outdated", func(cluster *redisv1.RedisCluster) bool {
			return !slices.ContainsFunc(c.Pods(), func(pod string) bool { return !cluster.Status.InstancesStatus[pod].ManagerOutdated })
		})
		// A manifest that is applied again names no image either.
		c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = "" })
	}
	undisturbed := func() error {
		for _, c := range clusters {
			if now := c.identities(); !maps.Equal(before[c], now) {
				return fmt.Errorf("the upgrade has disturbed %s: from %v to %v", c.Key.Name, before[c], now)
			}
		}
		return nil
	}
	drive.Throughout(t, 20*time.Second, undisturbed)
	for _, c := range clusters {
		c.workload.AwaitWrites().RequireIntact(c.Cluster)
		requireImage(t, c.Cluster, lab.RedisImage)
	}
	drive.Check(t, undisturbed())
}

func requireImage(t *testing.T, c *drive.Cluster, want string) {
	t.Helper()
	images := []string{c.Get().Spec.ImageName}
	for _, pod := range c.Pods() {
		images = append(images, c.Pod(pod).Spec.Containers[0].Image)
	}
	if slices.ContainsFunc(images, func(image string) bool { return image != want }) {
		t.Fatalf("the spec and the pods of %s name the images %v; want %s", c.Key.Name, images, want)
	}
}
