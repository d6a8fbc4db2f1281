package shard

import (
	"maps"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// banTime is Redis's minute, and some more, as each node that hears of a ban rounds what is left of it.
const banTime = 70 * time.Second

// bans has the end of each. Until then, a node that returns on its old volume is dropped whenever the ban is heard of again. That
// also unmarks the slots that move to it, whose source then takes the keys that have left for absent.
type bans map[gossip.ID]time.Time

func (b bans) add(id gossip.ID) { b[id] = time.Now().Add(banTime) }

func (b bans) inForce() []gossip.ID {
	maps.DeleteFunc(b, func(_ gossip.ID, end time.Time) bool { return time.Now().After(end) })
	return slices.Sorted(maps.Keys(b))
}
