package sharding

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// A batch is the slots that move between two writes of the status. An atomic move forks the source, and so takes more at once.
const batchSlots, atomicBatchSlots = 1024, 2048

// reshard moves slots in rounds. A round begins when all nodes agree, and has a batch for as many pairs of shards as it can. No shard is in two:
// a destination takes the highest epoch, and a source's must stay below it.
func (p *planner) reshard() Verdict {
	p.Resharding = p.Cluster.Status.Resharding.DeepCopy()
	if strangers := where(p.Instances, foreign); len(strangers) > 0 {
		return Verdict{redisv1.ReasonForeignData, fmt.Sprintf("the volume of %s holds data that is not this cluster's, which joining would "+
			"delete. Copy out what you need, and then delete that claim and pod", strangers[0].Name)}
	}
	unmarking := p.unmark()
	if verdict, done := p.pursueAll(append(p.Resharding.Batches(), p.brokenOff()...)); !done {
		return verdict
	}
	disagreement := p.Disagreement()
	if count := p.assigned().Count(); count < slots.Total {
		return Verdict{redisv1.ReasonForming, fmt.Sprintf("%d of %d slots are assigned; %s", count, slots.Total, cmp.Or(disagreement, "assigning the rest"))}
	}
	if disagreement == "" {
		disagreement = cmp.Or(p.settle(), unmarking)
	}
	switch moves := p.moves(); {
	case len(moves) == 0 && (p.Resharding == nil || disagreement == ""):
		p.Resharding = nil
		return Verdict{redisv1.ReasonCovered, "every slot has an owner"}
	case disagreement != "":
		return Verdict{redisv1.ReasonResharding, disagreement}
	case p.Cluster.Paused():
		return Verdict{redisv1.ReasonPaused, "every slot has an owner, and none is moved while the cluster is paused"}
	default:
		return p.begin(moves)
	}
}

// brokenOff returns the moves that only a Lease has a record of, as when a destination has failed just after its batch.
func (p *planner) brokenOff() (batches []redisv1.SlotBatch) {
	for _, sh := range p.shards {
		recorded := slices.ContainsFunc(p.Resharding.Batches(), func(batch redisv1.SlotBatch) bool { return int(batch.From) == sh.index })
		if set := p.unfinished(sh); len(set) > 0 && !recorded {
			batches = append(batches, redisv1.SlotBatch{From: int32(sh.index), To: int32(transferOf(sh).To), Slots: set.String()})
		}
	}
	return batches
}

// settle has the transfers cleared, now that every node knows their outcome. It says what it waits for.
func (p *planner) settle() (awaited string) {
	for _, sh := range p.shards {
		if transfer := transferOf(sh); len(transfer.Slots()) > 0 && sh.lease.InForce && !p.Leaving(sh.index) {
			if awaited = fmt.Sprintf("shard %d is closing its record of the last move", sh.index); p.commands(sh) {
				p.order(sh.primary).Settle = transfer.Revision
			}
		}
	}
	return awaited
}

// unmark clears the marks that Valkey's replicas keep, also through a takeover, if they miss the end of a move. If that slot moved
// again, the mark would count. It says what it waits for.
func (p *planner) unmark() (awaited string) {
	for _, sh := range p.shards {
		if !p.commands(sh) || !sh.primary.Status.Member.TakesImports || sh.primary.Status.Member.Migration.Running {
			continue
		}
		var stale slots.Set
		for _, in := range where(sh.members, running) {
			// During a move, a replica's marks are only late.
			if in.Name == sh.primary.Name || in.Status.LinkUp && !p.inBatch(sh) {
				stale = slots.Union(stale, in.Status.Member.Outlived(ownLine(sh.primary).Slots))
			}
		}
		if stale = stale.Minus(sh.primary.Status.Member.Moving()); len(stale) > 0 {
			awaited, p.order(sh.primary).Unmark = fmt.Sprintf("shard %d is clearing the marks of an earlier move", sh.index), stale
		}
	}
	return awaited
}

// moves are all that remain. Slots that are open with no record of why, as on adopted volumes, come first.
func (l Layout) moves() []slots.Move {
	for _, sh := range l.shards {
		if !heard(sh.primary) {
			continue
		}
		member := sh.primary.Status.Member
		for _, other := range l.shards {
			if set := member.ImportingSlots().Intersect(other.owner.Slots); other.index != sh.index && len(set) > 0 {
				return []slots.Move{{From: other.index, To: sh.index, Slots: set}}
			}
		}
		for _, id := range slices.Sorted(maps.Keys(member.Migrating)) {
			return []slots.Move{{From: sh.index, To: redisv1.ShardOf(id.Ordinal()), Slots: member.Migrating[id]}}
		}
	}
	return l.balance()
}

// balance returns the moves that the spec asks for.
func (l Layout) balance() []slots.Move {
	owned := make([]slots.Set, len(l.shards))
	for _, sh := range l.shards {
		owned[sh.index] = sh.owner.Slots
	}
	return slots.Balance(owned, l.spec.Shards)
}

func (p *planner) begin(moves []slots.Move) Verdict {
	p.Resharding = cmp.Or(p.Resharding, &redisv1.Resharding{})
	p.Resharding.SlotsToMove = p.Resharding.SlotsMoved
	var batches []redisv1.SlotBatch
	taken := map[int]bool{}
	for _, move := range moves {
		if p.Resharding.SlotsToMove += int32(move.Slots.Count()); taken[move.From] || taken[move.To] {
			continue
		}
		taken[move.From], taken[move.To] = true, true
		from, to, size := p.shard(move.From).primary, p.shard(move.To).primary, batchSlots
		if heard(from) && heard(to) && from.Status.Member.AtomicMoves != "" && from.Status.Member.AtomicMoves == to.Status.Member.AtomicMoves {
			size = atomicBatchSlots
		}
		batches = append(batches, redisv1.SlotBatch{From: int32(move.From), To: int32(move.To), Slots: move.Slots.First(size).String()})
		for _, in := range []model.Instance{from, to} {
			if heard(in) && !in.Status.Member.CopiesLibraries {
				p.LibraryWarning = fmt.Sprintf("the instance manager of %s is too old to copy function libraries. If shard %d has any, "+
					"load them on shard %d with FUNCTION LOAD", in.Name, move.From, move.To)
			}
		}
	}
	verdict, _ := p.pursueAll(batches)
	return cmp.Or(verdict, Verdict{redisv1.ReasonResharding, "moving slots"})
}

// pursueAll records the batches that are not done. Its verdict has the reason of a failure, if there is one.
func (p *planner) pursueAll(batches []redisv1.SlotBatch) (verdict Verdict, done bool) {
	if len(batches) == 0 {
		return Verdict{}, true
	}
	p.Resharding = cmp.Or(p.Resharding, &redisv1.Resharding{})
	var left []redisv1.SlotBatch
	var messages []string
	for _, batch := range batches {
		if found, done := p.pursue(batch); !done {
			if left, messages = append(left, batch), append(messages, found.Message); verdict.Reason == "" || verdict.Reason == redisv1.ReasonResharding {
				verdict.Reason = found.Reason
			}
		}
	}
	p.Resharding.SetBatches(left)
	verdict.Message = strings.Join(messages, "; ")
	return verdict, len(left) == 0
}

// pursue has the source of a batch move what is left of it, whichever instance that is by now.
func (p *planner) pursue(batch redisv1.SlotBatch) (verdict Verdict, done bool) {
	from, to := p.shard(int(batch.From)), p.shard(int(batch.To))
	set, err := slots.Parse(batch.Slots)
	if err != nil {
		return Verdict{}, true
	}
	if !p.commands(from) || !p.commands(to) {
		return Verdict{redisv1.ReasonResharding, fmt.Sprintf("waiting for the primaries of shards %d and %d", from.index, to.index)}, false
	}
	source := from.primary.Status.Member
	open := slots.Union(set.Intersect(slots.Union(source.OpenSlots(), to.primary.Status.Member.OpenSlots())), p.unfinished(from))
	verdict = Verdict{redisv1.ReasonResharding, fmt.Sprintf("moving slots from shard %d to shard %d", from.index, to.index)}
	failure := source.Migration.Failure
	if failure != "" {
		verdict = Verdict{redisv1.ReasonMoveFailed, verdict.Message + " has failed, and is tried again until spec.shards is changed back: " + failure}
		if source.Migration.KeyTooLarge {
			verdict.Reason = redisv1.ReasonKeyTooLarge
		}
	}
	calledOff := !slices.ContainsFunc(p.balance(), func(m slots.Move) bool { return m.From == from.index && m.To == to.index })
	// A replica does not know which slots are open, so a switchover needs a moment when none is.
	yields := len(p.Queue()) > 0 || from.primary.Pod.Deleting || to.primary.Pod.Deleting
	switch atRest := len(open) == 0 && !source.Migration.Running; {
	case atRest && (calledOff || len(set.Intersect(source.Own().Slots)) == 0):
		p.Resharding.SlotsMoved = min(p.Resharding.SlotsToMove, p.Resharding.SlotsMoved+int32(set.Minus(source.Own().Slots).Count()))
		return verdict, true
	case atRest && yields:
	case yields && source.Migration.Running && source.AtomicMoves != "":
		p.order(from.primary).Interrupt = true
	case atRest && !to.primary.Pod.RedisReady():
		// Its Service may not lead to it yet.
	case !source.Migration.Running:
		p.order(from.primary).Move = &instanceapi.Move{To: peer(to.primary), Slots: slots.Union(set, open), CallOff: calledOff && failure != ""}
	}
	return verdict, false
}

func moving(in model.Instance) bool {
	return heard(in) && (in.Status.Member.Migration.Running || len(in.Status.Member.OpenSlots()) > 0)
}
