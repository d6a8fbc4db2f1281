package instancemanager

import (
	"slices"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
)

func TestAMemberIsBehindAfterTenSecondsOfUnbrokenAbsence(t *testing.T) {
	members := []grant.Member{{Name: "holder"}, {Name: "gone", IP: "a"}, {Name: "flapping", IP: "b"}}
	g, now := grant.Grant{Holder: members[0], Terms: grant.Terms{Members: members}}, time.Now()
	var a attendance
	for _, replicas := range []map[string]int64{{}, {"b": 0}, {}} {
		now = now.Add(5 * time.Second)
		a = a.take(g, replicas, now)
	}
	if early, behind := a.behind(now.Add(-time.Second)), a.behind(now); len(early) > 0 || !slices.Equal(behind, []string{"gone"}) {
		t.Fatalf("%v are behind, then %v", early, behind)
	}
}
