//go:build lab && full

package e2e

import (
	"testing"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestE9AndE11AClusterThatWakesWithTooLittleMemorySaysSoAndRecoversWithMore(t *testing.T) {
	c := readyWithMemory(t, "256Mi")
	data := c.Seed()
	data.Fill(80 << 20)
	data.AwaitReplicas()
	c.Hibernate()
	c.Update(limitMemory("48Mi"))
	c.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
	c.AwaitMessage(redisv1.ConditionPrimaryAvailable, redisv1.ReasonAwaitingInstances, "lack of memory")

	c.Update(limitMemory("256Mi"))
	data.RequireRecovery()
	for pod, status := range c.Get().Status.InstancesStatus {
		drive.Check(t, drive.Expect(status.SetAside == 0, "the files of %s were taken for damaged", pod))
	}
}

func TestE10AResizeThatKubernetesRefusesBecomesARollout(t *testing.T) {
	c := readyWithMemory(t, "128Mi")
	data := c.StartWorkload()
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Resources = corev1.ResourceRequirements{} })
	data.RequireRecovery()
	for _, pod := range c.Pods() {
		limits := c.Pod(pod).Spec.Containers[0].Resources.Limits
		drive.Check(t, drive.Expect(len(limits) == 0, "%s still has %v", pod, limits))
	}
}
