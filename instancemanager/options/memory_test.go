package options

import (
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
)

func TestE10OnlyTheUsersOwnWordHasKeysEvicted(t *testing.T) {
	const limit, dataset = 400e6, 600e6
	var spec redisv1.RedisClusterSpec
	var m memory
	m.plan(&spec, limit, redisadmin.Info{Dataset: dataset})
	promoted := redisadmin.Info{Primary: true, Dataset: dataset}
	first := m.plan(&spec, limit, promoted).MaxMemory
	if promoted.Dataset = first; first < dataset || m.plan(&spec, limit, promoted).MaxMemory != first {
		t.Errorf("a replica in too small a container has maxmemory %d once it is promoted, or that grows with its data", first)
	}
	spec.Memory.MaxMemoryPercent = new(int32(50))
	if got := m.plan(&spec, limit, promoted).MaxMemory; got != limit/2 {
		t.Errorf("the user has lowered it, and it is %d", got)
	}
}
