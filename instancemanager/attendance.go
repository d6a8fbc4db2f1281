package instancemanager

import (
	"maps"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// allowedLag is how far behind a replica may be, and still be promoted without a person's word.
const allowedLag = redisconf.MaxReplicaLag * time.Second

// attendance is what a primary knows of whether its replicas keep up.
type attendance struct {
	// absent holds, for each member that does not, since when.
	absent map[string]time.Time
	// trail is the offsets of the last allowedLag, and due is the one before them.
	trail []waypoint
	due   int64
}

type waypoint struct {
	at     time.Time
	offset int64
}

func (a *attendance) take(g grant.Grant, info redisadmin.Info, now time.Time) {
	for a.trail = append(a.trail, waypoint{now, info.Offset}); now.Sub(a.trail[0].at) >= allowedLag; a.trail = a.trail[1:] {
		a.due = a.trail[0].offset
	}
	absent := map[string]time.Time{}
	for _, member := range g.Terms.Members {
		// Redis shows a replica as online while it loads a full sync, however long that takes.
		if lag, online := info.Replicas[member.IP]; online && info.Offset-lag >= a.due || member.Name == g.Holder.Name {
			continue
		}
		if absent[member.Name] = now; !a.absent[member.Name].IsZero() {
			absent[member.Name] = a.absent[member.Name]
		}
	}
	a.absent = absent
}

// behind leaves out the members whose absence may be no more than a reconnection.
func (a *attendance) behind(now time.Time) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a.absent)), func(name string) bool { return now.Sub(a.absent[name]) < allowedLag })
}
