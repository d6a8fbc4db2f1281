package plugin

import (
	"strings"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func TestAFenceEditKeepsWhatAFailoverHasFenced(t *testing.T) {
	for _, c := range []struct {
		fenced, byFailover string
		edit               func(*redisv1.RedisCluster, []string) error
		pods, want         string
	}{
		{`["r-0"]`, `["r-0"]`, addFences, "r-1 r-1", `["r-0","r-1"]|["r-0"]`},
		{`["r-0"]`, `["r-0"]`, addFences, "*", `["r-0","*"]|["r-0"]`},
		// The failover must not lift what the user now wants too.
		{`["r-0"]`, `["r-0"]`, addFences, "r-0", `["r-0"]|.`},
		{`["r-0","r-1"]`, `["r-0"]`, liftFences, "r-1", `["r-0"]|["r-0"]`},
		{`["r-0","r-1","*"]`, `["r-0"]`, liftFences, "*", `["r-0"]|["r-0"]`},
		{`["r-0"]`, `["r-0"]`, liftFences, "r-0", "r-0 is fenced by a failover"},
		{`["*"]`, "", liftFences, "r-1", `["r-0","r-2"]|.`},
		{`["r-7"]`, "", liftFences, "r-7", `.|.`},
		{`[]`, "", addFences, "r-7", `"r-7" is no instance of r, which has r-0, r-1, r-2`},
		{`[]`, "", liftFences, "r1", `"r1" is no instance`},
		{`r-1`, "", addFences, "r-1", "must be a JSON list"},
		{`r-1`, "", liftFences, "*", `.|.`},
	} {
		cluster := healthy(three).cluster
		if cluster.Annotations[redisv1.AnnotationFencedInstances] = c.fenced; c.byFailover != "" {
			cluster.Annotations[redisv1.AnnotationFencedByFailover] = c.byFailover
		}
		err := c.edit(cluster, strings.Fields(c.pods))
		shown := func(annotation string) string {
			if text, found := cluster.Annotations[annotation]; found {
				return text
			}
			return "."
		}
		expect(t, verdict(shown(redisv1.AnnotationFencedInstances)+"|"+shown(redisv1.AnnotationFencedByFailover), err), c.want)
	}
}

func TestOnlyAFenceThatMayLoseDataIsARisk(t *testing.T) {
	volatile := three
	volatile.Redis = inMemory
	for _, c := range []struct {
		spec                redisv1.RedisClusterSpec
		before, after, want string
	}{
		{three, "", "r-1 r-2", ""},
		{three, "", "r-0", "r-0 is a primary with asynchronous replicas"},
		{three, "r-0", "r-0 r-1", ""},
		{three, "", "*", ""},
		{gated, "", "r-0", ""},
		{watched, "", "r-0", "r-0 is a primary"},
		{sharded, "", "r-1 r-10", "r-10 is a primary"},
		{volatile, "", "r-1", ""},
		{volatile, "r-1 r-2", "r-0 r-1 r-2", "only in the memory of r-0, r-1, r-2"},
		{three, "r-0 r-1 r-2", "r-0", "the last primary, r-0, stays fenced"},
		{three, "r-0 r-1 r-2", "r-1", ""},
		{gated, "r-0 r-1 r-2", "r-0", ""},
	} {
		cluster, before := healthy(c.spec).fence(strings.Fields(c.after)...).cluster, strings.Fields(c.before)
		expect(t, strings.Join(append(fenceRisks(cluster, before), unfenceRisks(cluster, before)...), "\n"), c.want)
	}
}
