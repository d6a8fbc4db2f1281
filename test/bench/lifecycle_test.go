//go:build lab

package bench

import (
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

const (
	churnPerSecond = 10 * megabyte
	// unsyncedPeriod is what docs/guarantees.md lets a power loss of every instance take.
	unsyncedPeriod = 2 * time.Second
)

func BenchmarkAtSizeOneInstance(b *testing.B) {
	s := startSized(b, redisv1.RedisClusterSpec{Instances: 1}, 4*gibibyte)
	for b.Loop() {
		s.measure(s.rollout())
		s.measure(s.powerLossOfSoleInstance())
		s.measure(s.hibernation())
	}
}

func BenchmarkAtSizeThreeUngated(b *testing.B) {
	benchmarkThree(b, redisv1.RedisClusterSpec{Instances: 3})
}

func BenchmarkAtSizeThreeGated(b *testing.B) {
	benchmarkThree(b, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1})
}

func benchmarkThree(b *testing.B, spec redisv1.RedisClusterSpec) {
	b.Helper()
	s := startSized(b, spec, 2*gibibyte)
	s.data.Churn(int(scaled(churnPerSecond)))
	for b.Loop() {
		s.measure(s.rollout())
		s.measure(s.switchover())
		s.measure(s.powerLossOfPrimary())
		s.measure(s.hibernation())
	}
}

func (s *sized) rollout() step {
	return step{name: "rollout", run: func() (keptUpTo time.Time) {
		before := map[string]types.UID{}
		for _, pod := range s.Pods() {
			before[pod] = s.Pod(pod).UID
		}
		s.Update(drive.Annotated(redisv1.AnnotationRestartedAt, time.Now().Format(time.RFC3339)))
		for pod, uid := range before {
			s.awaitReplacement(pod, uid)
		}
		return keptUpTo
	}}
}

func (s *sized) awaitReplacement(name string, old types.UID) {
	s.b.Helper()
	drive.Eventually(s.b, name+" to be replaced", func() error {
		var pod corev1.Pod
		if err := s.Client.Get(s.b.Context(), client.ObjectKey{Namespace: s.Key.Namespace, Name: name}, &pod); err != nil {
			return err
		}
		return drive.Expect(pod.UID != old, "it is the same pod")
	})
}

func (s *sized) switchover() step {
	return step{name: "switchover", run: func() (keptUpTo time.Time) {
		s.SwitchOver("")
		return keptUpTo
	}}
}

// primaryAwayFromOperator returns the primary, once the operator's leader is on another node.
func (s *sized) primaryAwayFromOperator() *corev1.Pod {
	s.b.Helper()
	primary := s.Pod(s.Primary())
	site.MoveOperatorLeaderOff(s.b, primary.Spec.NodeName)
	return primary
}

// powerLossOfPrimary powers the node on again once a successor takes writes. The old primary may have writes that the
// successor lacks, and so needs a full sync.
func (s *sized) powerLossOfPrimary() step {
	primary, gated := s.primaryAwayFromOperator(), s.Get().Spec.MinSyncReplicas > 0
	return step{name: "power-loss", mayResync: []string{primary.Name}, run: func() (keptUpTo time.Time) {
		if !gated {
			keptUpTo = s.data.Replicated()
		}
		s.failOver(primary)
		return keptUpTo
	}}
}

// failOver has the primary's node off until a successor takes writes.
func (s *sized) failOver(primary *corev1.Pod) {
	s.b.Helper()
	drive.Check(s.b, site.Kill(s.b.Context(), primary.Spec.NodeName))
	s.data.AwaitWrites()
	site.Mend(s.b)
}

func (s *sized) powerLossOfSoleInstance() step {
	node := s.primaryAwayFromOperator().Spec.NodeName
	return step{name: "power-loss", run: func() time.Time {
		keptUpTo := time.Now().Add(-unsyncedPeriod)
		drive.Check(s.b, site.Kill(s.b.Context(), node))
		site.Mend(s.b)
		return keptUpTo
	}}
}

// hibernation wakes the cluster as soon as it has no pods.
func (s *sized) hibernation() step {
	return step{name: "hibernation", run: func() (keptUpTo time.Time) {
		began := time.Now()
		s.Hibernate()
		report(s.b, "hibernation-stop-seconds", []float64{time.Since(began).Seconds()})
		s.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
		return keptUpTo
	}}
}
