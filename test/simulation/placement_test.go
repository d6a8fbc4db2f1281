package simulation

import (
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// placed is false while primaries that are to be spread share a node.
func (w *world) placed() bool {
	cluster, taken := w.api.cluster(), map[int]bool{}
	for _, shard := range cluster.Status.Shards {
		node, _ := w.nodeFor(shard.Primary)
		taken[node] = true
	}
	return cluster.Spec.PrimaryPlacement == nil || len(taken) == len(cluster.Status.Shards)
}

func TestH4PrimariesThatShareANodeAreMovedApartOnce(t *testing.T) {
	// The first shard and the third are put on one node. The schedule lasts well beyond the move that undoes that.
	s := schedule{
		mode: redisv1.ModeCluster, leasedShards: true, instances: 3, minSync: 1, theme: planned,
		faults: []fault{{kind: switchOver, victim: 1}, {at: 3 * time.Second, kind: spread, lasts: 20 * time.Second}},
	}
	if w := play(t, s); w.violation != "" || w.moves != 2 {
		t.Fatalf("%d moves; %s\n%s", w.moves, w.violation, w.trace)
	}
}
