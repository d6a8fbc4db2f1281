package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// moveStep is a moment in the move of a slot that has a key: just after a Redis has done something, and before anybody hears of that.
type moveStep string

const (
	markedImporting moveStep = "the destination has marked the slot"
	markedMigrating moveStep = "the source has marked the slot"
	restored        moveStep = "the destination has the key"
	deleted         moveStep = "the source has deleted the key"
	claimed         moveStep = "the destination has claimed the slot"
	released        moveStep = "the source has released the slot"
)

var moveSteps = []moveStep{markedImporting, markedMigrating, restored, deleted, claimed, released}

// watchedSlots have a key each. Some are among the first that the first shard gives to a fourth, from either end of its own.
var watchedSlots = []int{0, 1, 2, 4096, 4097, 4098, 5459, 5460, 5461}

// resharding is what the checks remember of the keys, and the fault that waits for its moment.
type resharding struct {
	keyWrites map[int64]keyWrite
	// values are those that each key may have: the last that a client has seen, and all that a Redis has taken since.
	values map[int][]int64
	trap   *fault
	// answers counts what the clients have been told of their keys.
	answers int
}

// addShard begins a resharding, in which a fault strikes the first shard or the new one.
func (w *world) addShard(f fault) {
	w.trap = &f
	w.editCluster(func(cluster *redisv1.RedisCluster) { cluster.Spec.Shards = 4 })
}

// noteMoveStep springs the trap, at such a step between those two shards.
func (w *world) noteMoveStep(step moveStep, r *redis) {
	f, shard := w.trap, redisv1.ShardOf(r.pod.ordinal)
	if f == nil || step != moveSteps[f.other] || shard != 0 && shard != 3 {
		return
	}
	if f.victim > 0 {
		f.victim--
		return
	}
	w.trap = nil
	victim := w.pods[w.api.cluster().Status.Shard(either(f.kind == failSource, 0, 3)).Primary]
	w.spawn(func() {
		w.trace.printf("FAULT: %s loses power when %s", victim.name, step)
		w.harmNode(fault{kind: powerOff, lasts: f.lasts}, victim.node)
	})
}

func (w *world) noteKeyWrite(slot int, value int64) { w.values[slot] = append(w.values[slot], value) }

// checkKey runs when a client learns the value of its key, by reading or by writing it.
func (w *world) checkKey(slot int, value int64) {
	if i := slices.Index(w.values[slot], value); i >= 0 {
		w.values[slot] = w.values[slot][i:]
		w.answers++
	} else {
		w.broken("P6", "the key of slot %d reads as %d, and can only be one of %v", slot, value, w.values[slot])
	}
}

// runKeyClient is a cluster client that sets, deletes and reads one key.
func (w *world) runKeyClient(slot int) {
	client, key, address := w.newProgram(operatorNode, fmt.Sprint("10.2.0.", w.id()%256)), fmt.Sprint(slot), ""
	w.values[slot] = []int64{0}
	for turn := 0; w.sleep(client.ctx, 50*time.Millisecond+w.chance(200*time.Millisecond, slot%256)); turn++ {
		command, value := words("get", key), int64(-1)
		if turn%3 == 0 {
			value = either(turn%12 == 9, 0, int64(w.id()))
			command = words("set", key, fmt.Sprint(value))
		}
		if pods := w.sortedPods(); address == "" {
			address = fmt.Sprint(pods[turn%len(pods)].ip, ":", redisv1.RedisPort)
		}
		reply, err := client.call(address, time.Second, command)
		redirection := strings.Fields(reply)
		if err == nil && redirection[0] == "-ASK" {
			reply, err = client.call(redirection[2], time.Second, words("asking"), command)
		}
		switch {
		case err != nil:
			address = ""
		case redirection[0] == "-MOVED":
			address = redirection[2]
		case reply == "+OK":
			w.checkKey(slot, value)
		case strings.HasPrefix(reply, ":"):
			w.checkKey(slot, number(reply[1:]))
		}
	}
}

// checkOpenSlots runs when a node has taken its shard over. It must not take a key that has moved for absent, whether or not a client asks in time.
func (w *world) checkOpenSlots(r *redis) {
	for _, slot := range watchedSlots {
		values := w.values[slot]
		if r.bus.self.Slots.Has(slot) && r.bus.migrating[slot] == "" && r.keys()[slot] == 0 && len(values) > 0 && !slices.Contains(values, 0) {
			w.broken("P6", "%s owns slot %d, has no key of it, and would send no client on", r.pod.name, slot)
		}
	}
}

// checkCopies runs at the end. Each key is on the primary that owns its slot, and on no other.
func (w *world) checkCopies() {
	if w.trap != nil || w.answers == 0 {
		w.broken("the model", "the fault has not struck, or no client has been answered")
	}
	for _, p := range w.sortedPods() {
		r := p.redis()
		for _, slot := range watchedSlots {
			if value := r.keys()[slot]; r.bus.self.Slots.Has(slot) {
				w.checkKey(slot, value)
			} else if r.primary && value != 0 {
				w.broken("P6", "%s has a second copy of the key of slot %d", p.name, slot)
			}
		}
	}
}

// failedMove is the schedule in which one side of a move loses power at a step, after some keys have passed that unharmed.
func failedMove(kind faultKind, step moveStep, spared int) schedule {
	return schedule{
		mode: redisv1.ModeCluster, leasedShards: true, instances: 3, minSync: 1, theme: movingSlots,
		faults: []fault{{kind: kind, victim: spared, other: slices.Index(moveSteps, step), lasts: 6 * time.Second}},
	}
}
