package topology

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func TestAFailoverHushesReportsOnlyInItsFirstSecond(t *testing.T) {
	s := healthy(t, 3)
	if left := s.Hush(); left != 0 {
		t.Errorf("a cluster at rest is hushed for %s", left)
	}
	for age, want := range map[time.Duration]time.Duration{0: time.Second, 300 * time.Millisecond: 700 * time.Millisecond, time.Second: 0, time.Hour: 0, -time.Hour: 0} {
		s.Cluster.Status.ActiveFailover = &redisv1.Failover{StartedAt: metav1.NewMicroTime(s.Now.Add(-age))}
		if left := s.Hush(); left != want {
			t.Errorf("at the age of %s it is hushed for %s, not %s", age, left, want)
		}
	}
}
