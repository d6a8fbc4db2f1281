package simulation

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// The model's keys are named by the number of their slot, and each holds the id of the write that has set it.

// keyWrite is what one entry of a dataset does to a key. The value zero deletes it.
type keyWrite struct {
	slot  int
	value int64
}

// keys replays the entries of a dataset that concern keys.
func (r *redis) keys() map[int]int64 {
	keys := map[int]int64{}
	for _, id := range r.data {
		if write, keyed := r.w.keyWrites[id]; keyed && write.value == 0 {
			delete(keys, write.slot)
		} else if keyed {
			keys[write.slot] = write.value
		}
	}
	return keys
}

func (r *redis) setKey(slot int, value int64) {
	id := int64(r.w.id())
	r.w.keyWrites[id] = keyWrite{slot, value}
	r.apply(id)
	r.feed(id)
}

// executeOnKey runs GET, SET, UNLINK or RESTORE-ASKING, unless it has to send the client elsewhere.
func (r *redis) executeOnKey(s *session, name string, args []string) string {
	slot, asking := int(number(args[0])), s.asking || name == "restore-asking"
	if s.asking = false; name != "get" && !r.block(s, func() bool { return !r.paused() }) {
		return ""
	}
	value := r.keys()[slot]
	if redirection := r.bus.redirect(slot, value != 0, asking); redirection != "" {
		return refusal(redirection)
	}
	switch name {
	case "get":
		return integer(int(value))
	case "unlink":
		r.setKey(slot, 0)
		return integer(1)
	case "restore-asking":
		r.w.noteMoveStep(restored, r)
	default:
		r.w.noteKeyWrite(slot, number(args[1]))
	}
	r.setKey(slot, number(args[1]))
	return ok
}

func (b *clusterBus) redirect(slot int, has, asking bool) string {
	owner := b.owner(slot)
	switch to := b.nodes[b.migrating[slot]]; {
	case owner == nil || !b.healthy():
		return "CLUSTERDOWN"
	case owner == b.self && to != nil && !has:
		return fmt.Sprint("ASK ", slot, " ", b.addressOf(to.ID))
	case owner == b.self || asking && b.importing[slot] != "":
		return ""
	default:
		return fmt.Sprint("MOVED ", slot, " ", b.addressOf(owner.ID))
	}
}

func (b *clusterBus) owner(slot int) *busNode {
	for _, node := range b.nodes {
		if node.Slots.Has(slot) {
			return node
		}
	}
	return nil
}

// setSlot is CLUSTER SETSLOT as Redis has it, which tells the replicas nothing.
func (b *clusterBus) setSlot(slot int, state string, args []string) string {
	r, owner, other := b.r, b.owner(slot), b.nodes[gossip.ID(append(args, "")[0])]
	switch {
	case len(args) > 1:
		return refusal("ERR Invalid CLUSTER SETSLOT action or number of arguments")
	case !r.primary:
		return refusal("ERR Please use SETSLOT only with masters")
	case state == "stable":
		delete(b.migrating, slot)
		delete(b.importing, slot)
	case other == nil || other.Follows != "":
		return refusal("ERR that node is unknown, or no master")
	case state == "migrating" && owner == b.self:
		b.migrating[slot] = other.ID
		r.w.noteMoveStep(markedMigrating, r)
	case state == "importing" && owner != b.self:
		b.importing[slot] = other.ID
		r.w.noteMoveStep(markedImporting, r)
	case state != "node" || owner == b.self && other != b.self && r.keys()[slot] != 0:
		return refusal("ERR the slot is not in a state for that")
	default:
		b.assign(slot, owner, other)
	}
	return ok
}

func (b *clusterBus) assign(slot int, from, to *busNode) {
	if b.r.keys()[slot] == 0 {
		delete(b.migrating, slot)
	}
	if from != nil {
		from.Slots = from.Slots.Minus(slots.Of(slot))
	}
	if to.Slots = slots.Union(to.Slots, slots.Of(slot)); to == b.self && b.importing[slot] != "" {
		delete(b.importing, slot)
		b.bumpEpoch()
		b.r.w.noteMoveStep(claimed, b.r)
	} else if from == b.self {
		b.r.w.noteMoveStep(released, b.r)
	}
}

// dropKeys is what a primary does with the keys of the slots that it has lost to a later claim.
func (r *redis) dropKeys(lost slots.Set) {
	for _, slot := range slices.Sorted(maps.Keys(r.keys())) {
		if lost.Has(slot) {
			r.setKey(slot, 0)
		}
	}
}

// describeOpenSlots is the end of the node's own line.
func (b *clusterBus) describeOpenSlots() string {
	var text strings.Builder
	for _, slot := range slices.Sorted(maps.Keys(b.migrating)) {
		fmt.Fprintf(&text, " [%d->-%s]", slot, b.migrating[slot])
	}
	for _, slot := range slices.Sorted(maps.Keys(b.importing)) {
		fmt.Fprintf(&text, " [%d-<-%s]", slot, b.importing[slot])
	}
	return text.String()
}

func bySlot(open map[gossip.ID]slots.Set) map[int]gossip.ID {
	nodes := map[int]gossip.ID{}
	for id, set := range open {
		for _, slot := range set.List() {
			nodes[slot] = id
		}
	}
	return nodes
}

// migrate takes the arguments that the product sends, with one key. Redis does nothing else until the destination has answered.
func (r *redis) migrate(args []string) string {
	address, timeout := args[0]+":"+args[1], time.Duration(number(args[4]))*time.Millisecond
	user, password, key := args[7], args[8], args[10]
	value := r.keys()[int(number(key))]
	if value == 0 {
		return "+NOKEY\r\n"
	}
	r.migrating = true
	reply, err := r.call(address, timeout, words("auth", user, password), words("restore-asking", key, fmt.Sprint(value)))
	switch r.migrating = false; {
	case !r.await(always) || err != nil:
		return refusal("IOERR error or timeout reading to target instance")
	case reply != "+OK":
		return refusal("ERR Target instance replied with error: " + reply)
	}
	r.setKey(int(number(key)), 0)
	r.w.noteMoveStep(deleted, r)
	return ok
}

// call sends commands on a new connection, and returns the first error that is replied, or else the last reply.
func (p *program) call(address string, timeout time.Duration, commands ...string) (reply string, err error) {
	ctx, cancel := context.WithTimeout(p.ctx, timeout)
	defer cancel()
	c, err := p.dial(ctx, "tcp", address)
	if err != nil {
		return "", err
	}
	defer c.close()
	c.deadline = time.Now().Add(timeout)
	c.write(strings.Join(commands, ""))
	for range commands {
		if reply, err = c.readLine(); err != nil || strings.HasPrefix(reply, "-") {
			break
		}
	}
	return reply, err
}
