package instancemanager

import (
	"maps"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// attendance holds, for each member that is not replicating from this primary, since when.
type attendance map[string]time.Time

func (a attendance) take(g grant.Grant, replicas map[string]int64, now time.Time) attendance {
	absent := attendance{}
	for _, member := range g.Terms.Members {
		if _, attached := replicas[member.IP]; attached || member.Name == g.Holder.Name {
			continue
		}
		if absent[member.Name] = now; !a[member.Name].IsZero() {
			absent[member.Name] = a[member.Name]
		}
	}
	return absent
}

// behind leaves out the members whose absence may be no more than a reconnection.
func (a attendance) behind(now time.Time) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a)), func(name string) bool {
		return now.Sub(a[name]) < redisconf.MaxReplicaLag*time.Second
	})
}
