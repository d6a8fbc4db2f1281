package sharding

import (
	"fmt"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// startPatience is how long a new pod has to join the cluster, before a person is advised to go on without it.
const startPatience = time.Minute

// restorePrimaries works on each shard whose slots are not served, and reports the gravest case first.
func (p *planner) restorePrimaries() Verdict {
	owning := p.owning()
	if p.Cluster.Hibernating() {
		return Verdict{redisv1.ReasonHibernating, "the cluster hibernates"}
	}
	// The nodes forget a shard's slots when every member has lost its volume.
	for _, sh := range p.shards {
		if sh.lease.InForce && sh.owner.ID == "" && (p.recorded(sh.index).SlotCount > 0 || sh.lease.ActiveFailover != nil) && !p.Leaving(sh.index) {
			owning = append(owning, sh)
		}
	}
	if len(owning) == 0 && p.Cluster.Status.Epoch == 0 {
		return Verdict{redisv1.ReasonCreating, "the cluster has no primaries yet"}
	} else if len(owning) == 0 {
		return Verdict{redisv1.ReasonPrimaryUnseen, fmt.Sprintf("no instance that the operator reaches knows an owner of any slot; check the "+
			"pods, and that network policies admit the operator to port %d", redisv1.ManagerPort)}
	}
	var verdict Verdict
	var messages []string
	for _, sh := range owning {
		var found Verdict
		switch {
		case p.serves(sh):
		case sh.lease.InForce:
			found = p.leaseVerdict(sh)
		default:
			found = p.restore(sh)
		}
		if found.Reason == "" {
			continue
		}
		messages = append(messages, fmt.Sprintf("shard %d: %s", sh.index, found.Message))
		if slices.Contains([]string{"", redisv1.ReasonElecting, redisv1.ReasonFencing, redisv1.ReasonPromoting}, verdict.Reason) {
			verdict.Reason = found.Reason
		}
	}
	if verdict.Message = strings.Join(messages, ". "); verdict.Reason != "" {
		return verdict
	}
	return Verdict{redisv1.ReasonPromotionComplete, "every shard has a primary" + p.crowdedNode()}
}

func (l Layout) crowdedNode() string {
	owning, load := l.owning(), map[string]int{}
	for _, sh := range owning {
		node := sh.primary.Pod.Node
		if load[node]++; 2*load[node] >= len(owning) && load[node] > 1 && !sh.lease.InForce {
			return fmt.Sprintf("; but node %s runs half of them or more, and no vote could pass without it: switch one over, or set spec.primaryPlacement.spread", node)
		}
	}
	return ""
}

// restore leaves a silent primary to Redis. One that is known to have stopped, or to have lost its volume, is
// the operator's business: Redis would take it back with whatever it has left, and let it wipe its replicas.
func (p *planner) restore(sh shard) Verdict {
	primary, lost := sh.primary, p.gone(sh.owner.ID) && sh.primary.Wanted
	replicas := where(sh.members, func(in model.Instance) bool { return running(in) && ownLine(in).Follows == sh.owner.ID })
	if !lost && (!heard(primary) || primary.Status.Member.Open) {
		return p.awaitElection(sh, replicas)
	}
	if slices.ContainsFunc(replicas, func(in model.Instance) bool { return in.Status.LinkUp }) {
		// Until then their offsets are not final.
		return Verdict{redisv1.ReasonElecting, "the replicas have yet to notice that " + primary.Name + " has stopped"}
	}
	if !lost && primary.Status.State == instanceapi.StateStopped && !primary.Status.Fenced && !primary.Pod.Deleting {
		// With its port closed it serves nobody, and its vote may be needed.
		p.order(primary).Start = true
	}

	best := primary
	if len(replicas) > 0 {
		if fullest := model.Fullest(replicas); lost || model.CompareData(fullest, primary) > 0 {
			best = fullest
		}
	}
	if awaited := p.mayHoldMore(sh, best); len(awaited) > 0 {
		return Verdict{redisv1.ReasonAwaitingInstances, fmt.Sprintf("waiting for %s, which may hold more than %s. To go on without, %s",
			p.List(awaited...), best.Name, advise(redisv1.SwitchoverTakeover, best))}
	}
	if short, found := p.fellShort(sh, best); found {
		return Verdict{redisv1.ReasonDataIncomplete, p.ExplainIncomplete(short, p.Cluster.Status.Epoch)}
	}
	switch {
	case best.Name != primary.Name && !p.majority():
		return p.noMajority(best)
	case best.Name != primary.Name:
		if !p.electing && !best.Status.Member.Resting {
			p.order(best).Stand, p.electing = &instanceapi.Candidacy{Replaces: sh.owner.ID, Mode: redisv1.SwitchoverForce}, true
		}
		return Verdict{redisv1.ReasonElecting, fmt.Sprintf("%s has stopped, and %s, which holds the most, is to take over", primary.Name, best.Name)}
	case lost:
		return p.abandon(sh)
	case !running(primary):
		return Verdict{redisv1.ReasonPrimaryDown, "waiting for " + p.List(primary) + ", which holds the most"}
	default:
		p.order(primary).Open = true
		return Verdict{redisv1.ReasonElecting, primary.Name + " has restarted and holds the most, so it stays the primary"}
	}
}

// mayHoldMore returns the members that could be wiped of writes which the best of the others lacks.
func (p *planner) mayHoldMore(sh shard, best model.Instance) []model.Instance {
	if !heard(best) {
		return where(sh.members, func(in model.Instance) bool { return !heard(in) && in.MayHoldData })
	}
	data := best.Status.Data
	// A replica that was running is one that Redis would have elected. A primary that is whole has no rival,
	// unless one has been elected since; and then a majority would know.
	whole := idOf(best) == sh.owner.ID && data.Position.Epoch > 0 && (data.Certainty == instanceapi.Exact || data.Durable) && p.majority()
	if data.Certainty == instanceapi.Live && best.Status.Member.Electable || whole {
		return nil
	}
	return where(sh.members, func(in model.Instance) bool {
		if !heard(in) {
			return in.MayHoldData
		}
		// What a snapshot holds is known only once it is loaded.
		unknown := !running(in) && in.Status.Data.Certainty == instanceapi.AtLeast && in.Status.Data.Position.Empty()
		return in.Name != best.Name && (model.CompareData(in, best) > 0 || unknown && data.Certainty != instanceapi.Live)
	})
}

// fellShort returns a member that should have more than the best has, unless a person has accepted the loss.
func (p *planner) fellShort(sh shard, best model.Instance) (model.Instance, bool) {
	accepted := p.Overridden(redisv1.AnnotationAcceptDataLoss, p.Cluster.Status.Epoch)
	if accepted || !heard(best) || best.Status.Data.Certainty == instanceapi.Live {
		return model.Instance{}, false
	}
	held := best.Status.Data.Position
	for _, in := range where(sh.members, heard) {
		if in.Incomplete() && (held.Epoch == 0 || in.Status.Member.History == best.Status.Member.History && in.Status.Data.Expected.Offset > held.Offset) {
			return in, true
		}
	}
	return model.Instance{}, false
}

// abandon frees the slots of a primary that has lost its volume, and has no replica.
func (p *planner) abandon(sh shard) Verdict {
	if !every(where(sh.members, wanted), func(in model.Instance) bool { return running(in) && !in.Status.Member.HasKeys }) {
		return Verdict{redisv1.ReasonAwaitingInstances, "its primary has lost its volume; waiting for " + p.List(sh.members...)}
	}
	p.Abandoned = append(p.Abandoned, sh.index)
	return Verdict{redisv1.ReasonPrimaryDown, "every copy of its data is gone, so its slots start again empty"}
}

// awaitElection says whether Redis can replace a silent primary.
func (p *planner) awaitElection(sh shard, replicas []model.Instance) Verdict {
	down := fmt.Sprintf("%s is down (%s)", sh.primary.Name, p.Describe(sh.primary))
	switch {
	case len(replicas) == 0:
		return Verdict{redisv1.ReasonPrimaryDown, down + ", and has no replica that is running"}
	case !p.majority():
		return p.noMajority(model.Fullest(replicas))
	case slices.ContainsFunc(replicas, func(in model.Instance) bool { return in.Status.Member.Electable }):
		return Verdict{redisv1.ReasonElecting, down + ", and its replicas are to stand for election"}
	case starting(sh.primary):
		return Verdict{redisv1.ReasonAwaitingInstances, "waiting for " + p.List(sh.primary)}
	default:
		return Verdict{redisv1.ReasonReplicasTooOld, down + ", and no replica has synced with it lately enough for " +
			"spec.cluster.replicaValidityFactor. Bring it back; or, to lose the writes since, " + advise(redisv1.SwitchoverForce, model.Fullest(replicas))}
	}
}

// majority reports whether a vote could pass.
func (l Layout) majority() bool { return l.most(l.present) }

// most reports whether something holds for over half of the shards that have slots.
func (l Layout) most(holds func(shard) bool) bool {
	owning := l.owning()
	total := len(owning)
	return 2*len(slices.DeleteFunc(owning, func(sh shard) bool { return !holds(sh) })) > total
}

// starting reports whether an instance has a new pod, with nothing known against it.
func starting(in model.Instance) bool {
	return in.Pod.UID != "" && !in.Pod.Deleting && in.Pod.Age < startPatience &&
		(in.Status == nil || in.Connected && in.Status.Failure == "" && !in.Status.Fenced)
}

func (l Layout) noMajority(best model.Instance) Verdict {
	if l.most(func(sh shard) bool { return l.present(sh) || starting(sh.primary) && !l.gone(sh.owner.ID) }) {
		return Verdict{redisv1.ReasonAwaitingInstances, "no vote can pass until more of the primaries have started"}
	}
	return Verdict{redisv1.ReasonNoMajority, "no vote can pass, as half of the primaries or more are down. Bring them back; or, " +
		"if they are not merely cut off, " + advise(redisv1.SwitchoverTakeover, best)}
}

func advise(mode redisv1.SwitchoverMode, target model.Instance) string {
	return fmt.Sprintf("create a RedisSwitchover with mode %s and target %s", mode, target.Name)
}
