package simulation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	manualFailoverTime = 5 * time.Second
	forgetPeriod       = time.Minute
)

// clusterBus is the part of a Redis that gossips and votes in cluster mode. Its exchanges with other nodes take no time, and fail
// where the network would fail them.
type clusterBus struct {
	r     *redis
	self  *busNode
	nodes map[gossip.ID]*busNode
	// It has heard of currentEpoch, and last voted in votedEpoch.
	currentEpoch, votedEpoch int64
	forgottenAt              map[gossip.ID]time.Time
	// standAt is when it will next ask for votes, and manual is the mode of a CLUSTER FAILOVER that was ordered at manualAt.
	standAt, manualAt time.Time
	manual            redisv1.SwitchoverMode
	// migrating and importing are its open slots, with the node at the other end.
	migrating, importing map[int]gossip.ID
	saved                string
}

// busNode is what one node believes of another, or of itself.
type busNode struct {
	gossip.Node
	heardAt time.Time
	offset  int64
	// votedAt is when this node last voted for a successor of that one.
	votedAt time.Time
}

func (r *redis) startBus() {
	view, err := gossip.Parse(r.pod.volume.read(nodesFile))
	r.w.must(err)
	b := &clusterBus{r: r, nodes: map[gossip.ID]*busNode{}, forgottenAt: map[gossip.ID]time.Time{}}
	b.migrating, b.importing = bySlot(view.Migrating), bySlot(view.Importing)
	for id, node := range view.Nodes {
		b.nodes[id], b.currentEpoch = &busNode{Node: node, heardAt: time.Now()}, max(b.currentEpoch, node.Epoch)
	}
	if _, vars, found := strings.Cut(r.pod.volume.read(nodesFile), "vars currentEpoch "); found {
		b.currentEpoch = max(b.currentEpoch, number(strings.Fields(vars)[0]))
	}
	r.bus, b.self = b, b.nodes[view.Self]
	if b.self.IP = r.ip; b.self.Follows != "" {
		r.primary, r.source = false, b.addressOf(b.self.Follows)
	}
}

func (b *clusterBus) addressOf(id gossip.ID) string {
	if b.nodes[id] == nil {
		return nowhere
	}
	return fmt.Sprint(b.nodes[id].IP, ":", redisv1.RedisPort)
}

func (b *clusterBus) sorted() []*busNode {
	return slices.SortedFunc(maps.Values(b.nodes), func(x, y *busNode) int { return cmp.Compare(x.ID, y.ID) })
}

func (b *clusterBus) timeout() time.Duration {
	return time.Duration(cmp.Or(number(b.r.options["cluster-node-timeout"]), 15000)) * time.Millisecond
}

func (b *clusterBus) suspects(node *busNode) bool {
	return node != nil && node != b.self && time.Since(node.heardAt) > b.timeout()
}

// at returns the node that answers at an IP, if any.
func (b *clusterBus) at(ip string) *clusterBus {
	if r := b.r.w.podAt(ip).redis(); r != nil && r.runs() && !r.loading && b.r.w.linked(b.r.node, r.node) {
		return r.bus
	}
	return nil
}

// voters returns the primaries with slots that it reaches, itself included, and how many of them a decision needs.
func (b *clusterBus) voters() (reached []*clusterBus, majority int) {
	total := 0
	for _, node := range b.sorted() {
		if len(node.Slots) == 0 {
			continue
		}
		if other := b.at(node.IP); other != nil && other.self.ID == node.ID && len(other.self.Slots) > 0 {
			reached = append(reached, other)
		}
		total++
	}
	return reached, total/2 + 1
}

// failed reports whether most primaries find a node silent.
func (b *clusterBus) failed(id gossip.ID) bool {
	if !b.suspects(b.nodes[id]) {
		return false
	}
	reached, majority := b.voters()
	return len(slices.DeleteFunc(reached, func(voter *clusterBus) bool { return !voter.suspects(voter.nodes[id]) })) >= majority
}

// healthy is cluster_state.
func (b *clusterBus) healthy() bool {
	covered, owners, heard := 0, 0, 0
	for id, node := range b.nodes {
		if len(node.Slots) == 0 {
			continue
		}
		if owners++; !b.suspects(node) {
			heard++
		}
		if !b.failed(id) {
			covered += node.Slots.Count()
		}
	}
	return covered == slots.Total && 2*heard > owners
}

func (b *clusterBus) serves() bool { return len(b.self.Slots) > 0 && b.healthy() }

func (b *clusterBus) tick() {
	b.pingAll()
	b.tryElection()
	if text := b.describe(false); text != b.saved {
		b.saved = text
		b.r.pod.volume.replace(nodesFile, text)
	}
}

func (b *clusterBus) pingAll() {
	b.self.Address, b.self.offset = b.r.options[conf.AnnouncedAddress], b.r.offset
	for _, node := range b.sorted() {
		if other := b.at(node.IP); node != b.self && other != nil && other.self.ID == node.ID {
			b.hear(other)
			other.hear(b)
		}
	}
}

// hear takes in a message, unless its sender is a stranger.
func (b *clusterBus) hear(sender *clusterBus) {
	said, node := sender.self, b.nodes[sender.self.ID]
	if node == nil {
		return
	}
	moved := node.IP != said.IP
	node.IP, node.Address, node.Follows, node.offset, node.heardAt = said.IP, said.Address, said.Follows, said.offset, time.Now()
	if b.currentEpoch = max(b.currentEpoch, sender.currentEpoch); said.Follows != "" {
		node.Slots = nil
	} else {
		b.takeClaim(node, said.Epoch, said.Slots)
	}
	if moved && b.self.Follows == said.ID {
		b.r.follow(b.addressOf(said.ID))
	}
	if said.Follows == "" && b.self.Follows == "" && said.Epoch == b.self.Epoch && b.self.ID < said.ID {
		b.currentEpoch++
		b.self.Epoch = b.currentEpoch
	}
	for id, third := range sender.nodes {
		switch known := b.nodes[id]; {
		case known == nil && time.Since(b.forgottenAt[id]) > forgetPeriod && !sender.suspects(third):
			b.nodes[id] = &busNode{Node: gossip.Node{ID: id, IP: third.IP}, heardAt: time.Now()}
		case b.suspects(known) && !sender.suspects(third):
			known.IP = third.IP
		}
		// This is an UPDATE, to a sender whose claim is out of date.
		if owner := b.nodes[id]; owner != nil && third != said && owner.Epoch > said.Epoch && len(said.Slots) > 0 && overlap(owner.Slots, said.Slots) {
			third.Follows = ""
			sender.takeClaim(third, owner.Epoch, owner.Slots)
		}
	}
}

func overlap(a, b slots.Set) bool { return len(a) > 0 && len(b) > 0 && len(a.Intersect(b)) > 0 }

// takeClaim gives a primary the slots that no node has a later claim to. A shard that loses its slots follows their new owner.
func (b *clusterBus) takeClaim(owner *busNode, epoch int64, claim slots.Set) {
	if owner.Epoch = max(owner.Epoch, epoch); slices.Equal(owner.Slots, claim) {
		return
	}
	claim = claim.Minus(slots.Of(slices.Collect(maps.Keys(b.importing))...))
	for _, rival := range b.sorted() {
		switch {
		case rival == owner || !overlap(rival.Slots, claim):
		case rival.Epoch >= epoch:
			claim = claim.Minus(rival.Slots)
		default:
			if rival.Slots = rival.Slots.Minus(claim); len(rival.Slots) == 0 && rival.ID == cmp.Or(b.self.Follows, b.self.ID) {
				b.follow(owner.ID)
			} else if rival == b.self {
				b.r.dropKeys(claim)
			}
		}
	}
	owner.Slots = slots.Union(owner.Slots, claim)
}

func (b *clusterBus) follow(id gossip.ID) {
	b.self.Follows, b.self.Slots, b.manual = id, nil, ""
	clear(b.migrating)
	clear(b.importing)
	b.r.follow(b.addressOf(id))
}

func (b *clusterBus) tryElection() {
	r, primary := b.r, b.nodes[b.self.Follows]
	if time.Since(b.manualAt) > manualFailoverTime {
		b.manual = ""
	}
	validity := 10*time.Second + time.Duration(number(r.options["cluster-replica-validity-factor"])+1)*b.timeout()
	recent := r.linkUp || time.Since(r.linkDownAt) < validity
	switch {
	case primary != nil && b.manual == redisv1.SwitchoverTakeover:
		b.currentEpoch++
		b.takeOver(primary)
	case primary == nil || len(primary.Slots) == 0:
	case b.manual == redisv1.SwitchoverDefault && (b.at(primary.IP) == nil || b.at(primary.IP).r.offset != r.offset):
	case b.manual != "":
		b.stand(primary)
	case r.options[conf.NoElection] == "yes" || !recent || !b.failed(primary.ID):
		b.standAt = time.Time{}
	case b.standAt.IsZero():
		b.standAt = time.Now().Add(500*time.Millisecond + r.w.chance(500*time.Millisecond, r.node))
	case time.Now().After(b.standAt):
		b.standAt = time.Now().Add(4 * b.timeout())
		b.stand(primary)
	}
}

// raiseEpochUnheard is what the end of a move of slots does, if the message gets only to some nodes.
func (b *clusterBus) raiseEpochUnheard(by int64, hears func(node int) bool) {
	b.currentEpoch += by
	b.self.Epoch = b.currentEpoch
	for _, node := range b.sorted() {
		if other := b.at(node.IP); other != nil && other != b && hears(other.r.node) {
			other.hear(b)
		}
	}
}

func (b *clusterBus) stand(primary *busNode) {
	b.r.w.checkElection(b.r)
	b.currentEpoch++
	voters, needed := b.voters()
	for _, voter := range voters {
		seen, candidate := voter.nodes[primary.ID], voter.nodes[b.self.ID]
		outranked := slices.ContainsFunc(voter.sorted(), func(node *busNode) bool { return node.Epoch > primary.Epoch && overlap(node.Slots, primary.Slots) })
		if seen == nil || candidate == nil || outranked || voter.votedEpoch >= b.currentEpoch || voter.currentEpoch > b.currentEpoch ||
			time.Since(seen.votedAt) < 2*voter.timeout() || b.manual == "" && !voter.suspects(seen) {
			continue
		}
		voter.votedEpoch, voter.currentEpoch, seen.votedAt = b.currentEpoch, b.currentEpoch, time.Now()
		needed--
	}
	if b.manual = ""; needed <= 0 {
		b.takeOver(primary)
	}
}

func (b *clusterBus) takeOver(primary *busNode) {
	b.self.Follows, b.self.Epoch, b.self.Slots, primary.Slots, b.manual = "", b.currentEpoch, primary.Slots, nil, ""
	b.r.promote()
	b.pingAll()
}

// describe is CLUSTER NODES, or without the suspicions nodes.conf.
func (b *clusterBus) describe(suspicions bool) string {
	var text strings.Builder
	for _, node := range b.sorted() {
		flags := either(node == b.self, "myself", either(suspicions && b.suspects(node), "fail?", "noflags"))
		fmt.Fprintf(&text, "%s %s:6379@16379,%s %s %s 0 0 %d connected %s%s\n",
			node.ID, node.IP, node.Address, flags, cmp.Or(node.Follows, "-"), node.Epoch, strings.ReplaceAll(node.Slots.String(), ",", " "),
			either(node == b.self, b.describeOpenSlots(), ""))
	}
	fmt.Fprint(&text, either(suspicions, "", fmt.Sprintln("vars currentEpoch", b.currentEpoch)))
	return text.String()
}

// execute runs a subcommand of CLUSTER.
func (b *clusterBus) execute(verb string, args []string) string {
	switch verb {
	case "nodes":
		b.self.Address = b.r.options[conf.AnnouncedAddress]
		return bulk(b.describe(true))
	case "info":
		return bulk("cluster_state:" + either(b.healthy(), "ok", "fail") + "\r\n")
	case "shards":
		var entries []string
		for _, node := range b.sorted() {
			entries = append(entries, nested(bulk("id"), bulk(string(node.ID)), bulk("replication-offset"), integer(int(node.offset))))
		}
		return nested(nested(bulk("nodes"), nested(entries...)))
	case "setslot":
		return b.setSlot(int(number(args[0])), args[1], args[2:])
	case "countkeysinslot":
		return integer(either(b.r.keys()[int(number(args[0]))] != 0, 1, 0))
	case "getkeysinslot":
		return either(b.r.keys()[int(number(args[0]))] != 0, words(args[0]), words())
	case "meet":
		if other := b.at(args[0]); other != nil {
			b.meet(other)
			other.meet(b)
		}
	case "forget":
		delete(b.nodes, gossip.ID(args[0]))
		b.forgottenAt[gossip.ID(args[0])] = time.Now()
	default:
		return b.changeRole(verb, args)
	}
	return ok
}

func (b *clusterBus) meet(other *clusterBus) {
	b.nodes[other.self.ID] = cmp.Or(b.nodes[other.self.ID], &busNode{Node: gossip.Node{ID: other.self.ID}})
	b.hear(other)
}

func (b *clusterBus) changeRole(verb string, args []string) string {
	switch r := b.r; verb {
	case "replicate":
		if node := b.nodes[gossip.ID(args[0])]; node == nil || node.Follows != "" || r.primary && len(b.self.Slots)+len(r.data) > 0 {
			return refusal("ERR it cannot replicate that node")
		}
		b.follow(gossip.ID(args[0]))
	case "reset":
		r.w.checkFullSync(r, nil)
		r.promote()
		r.data, b.self.Follows, b.nodes = nil, "", map[gossip.ID]*busNode{b.self.ID: b.self}
	case "addslots":
		var list []int
		for _, slot := range args {
			list = append(list, int(number(slot)))
		}
		b.self.Slots = slots.Union(b.self.Slots, slots.Of(list...))
	case "addslotsrange":
		b.self.Slots = slots.Union(b.self.Slots, b.ranges(args))
	case "delslotsrange":
		for _, node := range b.nodes {
			node.Slots = node.Slots.Minus(b.ranges(args))
		}
	case "bumpepoch":
		b.bumpEpoch()
		r.w.checkOpenSlots(r)
	case "failover":
		b.manual, b.manualAt = redisv1.SwitchoverMode(append(args, string(redisv1.SwitchoverDefault))[0]), time.Now()
		b.tryElection()
	default:
		r.w.broken("the model", "Redis has no command CLUSTER %s", verb)
	}
	return ok
}

func (b *clusterBus) bumpEpoch() {
	if b.self.Epoch == 0 || b.self.Epoch < b.currentEpoch {
		b.currentEpoch++
		b.self.Epoch = b.currentEpoch
	}
}

func (b *clusterBus) ranges(bounds []string) (set slots.Set) {
	for pair := range slices.Chunk(bounds, 2) {
		span, err := slots.Parse(pair[0] + "-" + pair[1])
		b.r.w.must(err)
		set = slots.Union(set, span)
	}
	return set
}
