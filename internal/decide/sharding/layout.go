// Package sharding makes the decisions of cluster mode. Like failover it is pure: a snapshot goes in, and orders
// and a status come out. It reads roles and slots from what the nodes believe, and never from ordinals.
package sharding

import (
	"cmp"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// Layout is a snapshot, seen as shards.
type Layout struct {
	model.Snapshot
	spec redisv1.Sharding
	// shards has an entry for every index up to the highest that is in use.
	shards []shard
}

type shard struct {
	index   int
	members []model.Instance
	// owner is the node with the latest claim to the shard's slots. It is the zero value while there are none.
	owner gossip.Node
	// primary is that node's instance or, with no owner, the one that is to get the slots.
	primary model.Instance
	// lease has only its index under the vote.
	lease redisv1.ShardLease
}

// Read works out a snapshot's layout.
func Read(s model.Snapshot) Layout {
	l := Layout{Snapshot: s, spec: s.Cluster.Spec.Sharding()}
	shardOf := func(ordinal int) *shard {
		for index := len(l.shards); index <= redisv1.ShardOf(ordinal); index++ {
			l.shards = append(l.shards, shard{index: index})
		}
		return &l.shards[redisv1.ShardOf(ordinal)]
	}
	for _, in := range s.Instances {
		sh := shardOf(in.Ordinal)
		sh.members = append(sh.members, in)
	}
	for id, claim := range l.claims() {
		if ordinal := id.Ordinal(); len(claim.Slots) > 0 && ordinal >= 0 && redisv1.ShardOf(ordinal) < redisv1.MaxShards {
			if sh := shardOf(ordinal); cmp.Or(cmp.Compare(claim.Epoch, sh.owner.Epoch), cmp.Compare(id, sh.owner.ID)) > 0 {
				sh.owner, sh.primary = claim, l.instanceOf(id)
			}
		}
	}
	for i := range l.shards {
		l.followLease(&l.shards[i])
	}
	l.nominate()
	return l
}

// claims has the latest line of each node that anyone takes for a primary. Its own word alone would not do: just
// after an election, the loser's manager may have looked already, and the winner's not yet.
func (l Layout) claims() map[gossip.ID]gossip.Node {
	claims := map[gossip.ID]gossip.Node{}
	for _, in := range where(l.Instances, heard) {
		for id, node := range in.Status.Member.Nodes {
			known, found := claims[id]
			if node.Follows == "" && (!found || node.Epoch > known.Epoch || node.Epoch == known.Epoch && id == idOf(in)) {
				claims[id] = node
			}
		}
	}
	return claims
}

// nominate gives each shard that has no slots a primary. New ones go on the nodes that have the fewest, as
// an election needs a majority of the primaries to survive.
func (l Layout) nominate() {
	load := map[string]int{}
	var undecided []*shard
	for i := range l.shards {
		sh := &l.shards[i]
		if sh.owner.ID == "" && sh.primary.Name == "" {
			sh.primary = incumbent(sh.members)
		}
		if sh.primary.Name != "" {
			load[sh.primary.Pod.Node]++
		} else if sh.index < l.spec.Shards {
			undecided = append(undecided, sh)
		}
	}
	crowding := func(sh *shard) (sum int) {
		for _, in := range sh.members {
			sum += load[in.Pod.Node]
		}
		return sum
	}
	for len(undecided) > 0 {
		// The shard with the least choice goes first.
		slices.SortStableFunc(undecided, func(a, b *shard) int { return crowding(b) - crowding(a) })
		sh := undecided[0]
		candidates := where(sh.members, func(in model.Instance) bool { return !l.surplus(in) && (!heard(in) || ownLine(in).Follows == "") })
		if sh.primary, undecided = sh.members[0], undecided[1:]; len(candidates) > 0 {
			sh.primary = slices.MinFunc(candidates, func(a, b model.Instance) int { return load[a.Pod.Node] - load[b.Pod.Node] })
		}
		load[sh.primary.Pod.Node]++
	}
}

// incumbent is the member that has been acting as the primary of a shard with no slots, if one has.
func incumbent(members []model.Instance) model.Instance {
	for _, in := range members {
		if heard(in) && ownLine(in).Follows == "" && (in.Status.Member.Open || len(in.Status.Member.Importing) > 0) {
			return in
		}
	}
	return model.Instance{}
}

func where(instances []model.Instance, test func(model.Instance) bool) []model.Instance {
	return slices.DeleteFunc(slices.Clone(instances), func(in model.Instance) bool { return !test(in) })
}

func every(instances []model.Instance, test func(model.Instance) bool) bool {
	return len(where(instances, test)) == len(instances)
}

func wanted(in model.Instance) bool { return in.Wanted }

func answers(in model.Instance) bool { return in.Connected && in.Status.Member != nil }

// foreign reports whether an instance has data that did not come from this cluster. A node claims the slots of
// the keys that it finds, and deletes those keys once it meets a node with a better claim; so it must meet none.
func foreign(in model.Instance) bool {
	if !answers(in) {
		return false
	}
	member := in.Status.Member
	// One that has been restored from a backup has an epoch.
	alone := len(member.Nodes) == 1 && member.Own().Epoch == 0 && (member.HasKeys || len(member.Own().Slots) > 0)
	return alone || member.Self.Ordinal() != in.Ordinal
}

func heard(in model.Instance) bool { return answers(in) && !foreign(in) }

func running(in model.Instance) bool {
	return heard(in) && in.Status.State == instanceapi.StateRunning && in.Status.Failure != instanceapi.FailureUnresponsive
}

func idOf(in model.Instance) gossip.ID { return in.Status.Member.Self }

func ownLine(in model.Instance) gossip.Node { return in.Status.Member.Own() }

func peer(in model.Instance) instanceapi.Peer {
	return instanceapi.Peer{Node: idOf(in), IP: in.Pod.IP, UID: in.Pod.UID}
}

func (l Layout) instanceOf(id gossip.ID) model.Instance {
	in := l.Instance(l.Cluster.PodName(id.Ordinal()))
	in.Ordinal = id.Ordinal()
	return in
}

// gone reports whether a node will never be back: its pod has another volume now, or is no longer wanted.
func (l Layout) gone(id gossip.ID) bool {
	in := l.instanceOf(id)
	return answers(in) && idOf(in) != id || !in.Wanted && in.Pod.UID == ""
}

func (l Layout) shard(index int) shard {
	if index < 0 || index >= len(l.shards) {
		return shard{index: index}
	}
	return l.shards[index]
}

func (l Layout) shardOf(in model.Instance) shard { return l.shard(redisv1.ShardOf(in.Ordinal)) }

// surplus reports whether replicasPerShard has been lowered past an instance.
func (l Layout) surplus(in model.Instance) bool {
	return !slices.Contains(l.spec.Members(redisv1.ShardOf(in.Ordinal)), in.Ordinal)
}

// owning are the shards that have slots. Their primaries vote.
func (l Layout) owning() []shard {
	return slices.DeleteFunc(slices.Clone(l.shards), func(sh shard) bool { return sh.owner.ID == "" })
}

func (l Layout) assigned() (all slots.Set) {
	for _, sh := range l.shards {
		all = slots.Union(all, sh.owner.Slots)
	}
	return all
}

// suspected reports whether most of the other nodes find a node silent. They notice before the operator does.
func (l Layout) suspected(id gossip.ID) bool {
	others := where(l.Instances, func(in model.Instance) bool { return running(in) && idOf(in) != id })
	return 2*len(where(others, func(in model.Instance) bool { return in.Status.Member.Nodes[id].Suspected })) > len(others)
}

// present reports whether a shard's primary is on the cluster bus. One whose manager is silent is taken at
// its peers' word.
func (l Layout) present(sh shard) bool {
	if sh.owner.ID != "" && (l.gone(sh.owner.ID) || l.suspected(sh.owner.ID)) {
		return false
	}
	return running(sh.primary) || !answers(sh.primary) && sh.primary.Pod.Ready
}

func (l Layout) serves(sh shard) bool {
	if sh.lease.InForce {
		return l.holderServes(sh)
	}
	return l.present(sh) && (!heard(sh.primary) || sh.primary.Status.Member.Open)
}

// commands reports whether a shard's primary serves, and takes orders as such.
func (l Layout) commands(sh shard) bool {
	return l.serves(sh) && heard(sh.primary) && ownLine(sh.primary).Follows == ""
}

// PrimaryOf returns the primary of an instance's shard.
func (l Layout) PrimaryOf(in model.Instance) model.Instance { return l.shardOf(in).primary }

// InSync reports whether an instance replicates from its shard's primary.
func (l Layout) InSync(in model.Instance) bool {
	sh := l.shardOf(in)
	if !running(in) || !in.Status.LinkUp || !in.Status.Member.Open || in.Status.Failure != "" || in.Status.Lagging ||
		in.Status.Data.FirstRewrite || !l.serves(sh) {
		return false
	}
	if sh.lease.InForce && in.Status.Following != sh.lease.Epoch {
		return false
	}
	if !heard(sh.primary) {
		return ownLine(in).Follows == sh.owner.ID
	}
	_, attached := sh.primary.Status.Replicas[in.Pod.IP]
	return attached && ownLine(in).Follows == idOf(sh.primary)
}

// Disagreement says what keeps the nodes from having one picture of the cluster. It is empty when they have.
func (l Layout) Disagreement() string {
	instances := where(l.Instances, wanted)
	if absent := where(instances, func(in model.Instance) bool { return !running(in) }); len(absent) > 0 {
		return "waiting for " + l.List(absent...)
	}
	if banned := where(instances, l.banned); len(banned) > 0 {
		return banned[0].Name + " was removed from the cluster within the last minute, and Redis keeps it out for that long"
	}
	epochs := map[int64]bool{}
	for _, in := range instances {
		member := in.Status.Member
		// Of two primaries with one epoch, one is about to take the highest, which would undo a move of slots.
		if own := member.Own(); own.Follows == "" && epochs[own.Epoch] {
			return in.Name + " shares its epoch with another primary"
		} else if own.Follows == "" {
			epochs[own.Epoch] = true
		}
		if !member.Healthy || len(member.Nodes) != len(instances) ||
			!every(instances, func(other model.Instance) bool { return same(member.Nodes[idOf(other)], ownLine(other)) }) {
			return "the latest changes have not reached " + in.Name
		}
	}
	return ""
}

// banned reports whether the other nodes would drop a running one again.
func (l Layout) banned(in model.Instance) bool {
	return slices.ContainsFunc(l.Instances, func(other model.Instance) bool {
		return running(other) && slices.Contains(other.Status.Member.Banned, idOf(in))
	})
}

func same(seen, own gossip.Node) bool {
	return seen.At(own.IP) && seen.Address == own.Address && seen.Follows == own.Follows && !seen.Suspected &&
		slices.Equal(seen.Slots, own.Slots) && (seen.Epoch == own.Epoch || len(own.Slots) == 0)
}
