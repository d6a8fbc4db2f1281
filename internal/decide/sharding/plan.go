package sharding

import (
	"maps"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// Plan is the next step for every instance, and what to report.
type Plan struct {
	// Orders are by pod. They are sent only once the status has been written.
	Orders map[string]*instanceapi.Order
	// Primaries is the condition PrimaryAvailable, and Slots is SlotsCovered.
	Primaries, Slots Verdict
	Resharding       *redisv1.Resharding
	// Abandoned are the shards whose every copy is gone, and whose slots start again empty.
	Abandoned []int
	// LibraryWarning is set when a batch begins whose slots will move without their function libraries.
	LibraryWarning string
}

// Verdict is the reason and the message of a condition.
type Verdict struct{ Reason, Message string }

type planner struct {
	Layout
	Plan
	// electing says that a replica has been put up. A primary votes once an epoch, so two at once would split the vote.
	electing bool
}

// Next returns the plan for a layout.
func Next(l Layout) Plan {
	p := &planner{Layout: l, Plan: Plan{Orders: map[string]*instanceapi.Order{}}}
	p.carryOutRequest()
	p.Primaries = p.restorePrimaries()
	for _, in := range where(l.Instances, running) {
		p.introduce(in)
		if !p.shardOf(in).lease.InForce {
			p.enlist(in)
		}
	}
	p.claim()
	p.correctEpochs()
	p.Slots = p.reshard()
	return p.Plan
}

// order returns the order for an instance, to be filled in.
func (p *planner) order(in model.Instance) *instanceapi.Order {
	if p.Orders[in.Name] == nil {
		p.Orders[in.Name] = &instanceapi.Order{Node: idOf(in), RunID: in.Status.RunID}
	}
	return p.Orders[in.Name]
}

// introduce has a node meet those that it does not know at their addresses, and forget those that are gone.
func (p *planner) introduce(in model.Instance) {
	member := in.Status.Member
	for _, other := range p.Instances {
		if running(other) && other.Wanted && other.Name != in.Name && !member.Nodes[idOf(other)].At(other.Pod.IP) && !p.banned(other) && !p.banned(in) {
			p.order(in).Meet = append(p.order(in).Meet, peer(other))
		}
	}
	if former := p.disregarded(in); len(former) > 0 {
		p.order(in).Disregard = former
	}
	for _, id := range slices.Sorted(maps.Keys(member.Nodes)) {
		// A replica can take over only from a primary that the voters remember.
		needed := id == member.Own().Follows || len(member.Nodes[id].Slots) > 0 && !slices.Contains(p.Abandoned, redisv1.ShardOf(id.Ordinal()))
		if id != member.Self && p.gone(id) && !needed {
			p.order(in).Forget = append(p.order(in).Forget, id)
		}
	}
}

// enlist gives a node its place in its shard.
func (p *planner) enlist(in model.Instance) {
	sh, member := p.shardOf(in), in.Status.Member
	switch {
	case in.Name != sh.primary.Name:
		if p.commands(sh) && len(member.Own().Slots) == 0 && member.Own().Follows != idOf(sh.primary) && knowsAsPrimary(in, idOf(sh.primary)) {
			p.order(in).Follow = idOf(sh.primary)
		}
	// A member that has not been heard may be the one that owns slots.
	case sh.owner.ID != "" || !every(where(sh.members, wanted), running):
	case !member.Open && p.fullerReplica(sh).Name != "":
		fuller := p.fullerReplica(sh)
		p.order(fuller).Stand = &instanceapi.Candidacy{Replaces: ownLine(fuller).Follows, Mode: redisv1.SwitchoverTakeover}
	case member.Own().Follows != "":
		p.order(in).Reset = true
	case !member.Open:
		p.order(in).Open = true
	}
}

// fullerReplica is the member that the nominee of a shard would wipe of keys, if there is one. A shard has keys and
// no owner while it receives its first slots, or when its primary is back with an old nodes.conf.
func (l Layout) fullerReplica(sh shard) model.Instance {
	fuller := where(sh.members, func(in model.Instance) bool {
		return running(in) && in.Status.Member.HasKeys && ownLine(in).Follows != "" && model.CompareData(in, sh.primary) >= 0
	})
	if len(fuller) == 0 || l.recorded(sh.index).SlotCount == 0 && !l.inBatch(sh) {
		return model.Instance{}
	}
	return model.Fullest(fuller)
}

func knowsAsPrimary(in model.Instance, id gossip.ID) bool {
	node, known := in.Status.Member.Nodes[id]
	return known && node.Follows == ""
}

// claim hands out the slots that no node knows an owner of, once they all know each other.
func (p *planner) claim() {
	instances, free := where(p.Instances, wanted), slots.All()
	if !every(instances, running) || slices.ContainsFunc(p.shards[:p.spec.Shards], func(sh shard) bool { return !p.commands(sh) }) {
		return
	}
	for _, in := range instances {
		nodes := in.Status.Member.Nodes
		if !every(instances, func(other model.Instance) bool { return nodes[idOf(other)].IP == other.Pod.IP }) {
			return
		}
		for _, node := range nodes {
			free = free.Minus(node.Slots)
		}
		// Their keys are with the shard that they were given to.
		free = free.Minus(in.Status.Member.Transfer.Given)
	}
	for _, sh := range p.shards[:p.spec.Shards] {
		if share := free.First(slots.Share(sh.index, p.spec.Shards) - sh.owner.Slots.Count()); len(share) > 0 {
			p.order(sh.primary).Claim, free = share, free.Minus(share)
		}
	}
}

// correctEpochs has a primary catch up with the epoch that a node credits it with, or they would never agree. When pods swap their
// addresses, Redis takes the epoch of whichever node answers at the old one. The higher epoch must win no slot, nor undo an election.
func (p *planner) correctEpochs() {
	instances := where(p.Instances, wanted)
	if !every(instances, running) || len(p.Queue()) > 0 {
		return
	}
	for _, sh := range p.owning() {
		var credited int64
		undisputed := p.commands(sh)
		for _, in := range instances {
			seen := in.Status.Member.Nodes[sh.owner.ID]
			credited, undisputed = max(credited, seen.Epoch), undisputed && !seen.Suspected && slices.Equal(seen.Slots, sh.owner.Slots)
		}
		if undisputed && credited > ownLine(sh.primary).Epoch {
			p.order(sh.primary).ReachEpoch = credited
		}
	}
}
