package sharding

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// scene is a healthy cluster "r" of three shards, for a test to disturb. The first member of each is its primary.
type scene struct {
	model.Snapshot
	t *testing.T
}

func id(ordinal int) gossip.ID { return gossip.ID(fmt.Sprintf("%04dfirst", ordinal)) }

func newScene(t *testing.T, replicas int32) *scene {
	t.Helper()
	s := &scene{model.Snapshot{Now: time.Unix(1e9, 0), Cluster: &redisv1.RedisCluster{}}, t}
	s.Cluster.Name, s.Cluster.Spec = "r", redisv1.RedisClusterSpec{Mode: redisv1.ModeCluster, ReplicasPerShard: &replicas}
	nodes, attached, free := map[gossip.ID]gossip.Node{}, map[string]int64{}, slots.All()
	for _, ordinal := range s.Cluster.Spec.Ordinals() {
		node, index := gossip.Node{ID: id(ordinal), IP: fmt.Sprint("10.0.0.", ordinal)}, redisv1.ShardOf(ordinal)
		if node.Follows = id(10 * index); node.Follows == node.ID {
			node.Follows, node.Epoch, node.Slots = "", int64(1+index), free.First(slots.Share(index, 3))
		}
		nodes[node.ID], attached[node.IP], free = node, 0, free.Minus(node.Slots)
	}
	for _, ordinal := range s.Cluster.Spec.Ordinals() {
		name, own := s.Cluster.PodName(ordinal), nodes[id(ordinal)]
		s.Instances = append(s.Instances, model.Instance{
			Name: name, Ordinal: ordinal, Wanted: true, MayHoldData: true, Connected: true,
			Pod: model.Pod{UID: types.UID(name), IP: own.IP, Node: fmt.Sprint("node-", (ordinal/10+ordinal%10)%3), Ready: true},
			Status: &instanceapi.Status{
				Ready: true, Redis: instanceapi.Redis{State: instanceapi.StateRunning, LinkUp: own.Follows != "", Replicas: attached},
				Data: instanceapi.Data{Position: grant.Position{Born: 1, Epoch: 1000, Offset: 500}, Certainty: instanceapi.Live},
				Member: &instanceapi.Member{
					View: gossip.View{Self: own.ID, Nodes: maps.Clone(nodes)}, Open: true, Healthy: true, HasKeys: true, History: "h", Electable: own.Follows != "",
				},
			},
		})
	}
	return s.record()
}

// record writes the status, as a pass of the reconciler does.
func (s *scene) record() *scene {
	ApplyToStatus(Read(s.Snapshot), Next(Read(s.Snapshot)), s.Cluster)
	return s
}

func (s *scene) at(ordinal int) *model.Instance {
	return &s.Instances[slices.IndexFunc(s.Instances, func(in model.Instance) bool { return in.Ordinal == ordinal })]
}

// spread changes a node's line in every view.
func (s *scene) spread(ordinal int, change func(*gossip.Node)) {
	for _, in := range s.Instances {
		if node, known := in.Status.Member.Nodes[id(ordinal)]; known {
			change(&node)
			in.Status.Member.Nodes[node.ID] = node
		}
	}
}

func (s *scene) unlink(ordinal int) {
	for _, in := range s.Instances {
		in.Status.LinkUp = in.Status.LinkUp && in.Ordinal != ordinal && ownLine(in).Follows != id(ordinal)
	}
}

func (s *scene) restart(ordinal int, certainty instanceapi.Certainty, offset int64) {
	s.unlink(ordinal)
	status := s.at(ordinal).Status
	status.Member.Open, status.Member.Electable, status.Data.Certainty, status.Data.Position.Offset = false, false, certainty, offset
}

func (s *scene) loseVolume(ordinal int) {
	s.unlink(ordinal)
	status, blank := s.at(ordinal).Status, gossip.NewID(ordinal)
	status.Data, status.Member = instanceapi.Data{}, &instanceapi.Member{View: gossip.View{Self: blank, Nodes: map[gossip.ID]gossip.Node{blank: {ID: blank}}}}
}

func (s *scene) powerOff(ordinals ...int) {
	for _, ordinal := range ordinals {
		s.unlink(ordinal)
		s.at(ordinal).Connected = false
		s.spread(ordinal, func(node *gossip.Node) { node.Suspected = true })
	}
}

// recreate gives instances new pods of an age, which have yet to answer. That ends the test's changes to the views.
func (s *scene) recreate(age time.Duration, ordinals ...int) {
	s.powerOff(ordinals...)
	for _, ordinal := range ordinals {
		in := s.at(ordinal)
		in.Status, in.Pod.Age, in.Pod.Ready = nil, age, false
	}
}

// expect compares the orders other than to meet, as in "r-1 Force, r-10 open", and one of the two reasons.
func (s *scene) expect(orders, reason string) {
	s.t.Helper()
	plan := Next(Read(s.Snapshot))
	var got []string
	for _, pod := range slices.Sorted(maps.Keys(plan.Orders)) {
		o := plan.Orders[pod]
		note := func(given bool, text string) {
			if given {
				got = append(got, pod+" "+text)
			}
		}
		note(o.Start, "start")
		note(o.Open, "open")
		note(o.Reset, "reset")
		note(o.Follow != "", "follow")
		note(len(o.Forget) > 0, "forget")
		note(len(o.Claim) > 0, "claim "+o.Claim.String())
		note(o.Move != nil, "move")
		note(len(o.Unmark) > 0, "unmark "+o.Unmark.String())
		if o.Stand != nil {
			note(true, string(o.Stand.Mode))
		}
	}
	if text := strings.Join(got, ", "); text != orders || plan.Primaries.Reason != reason && plan.Slots.Reason != reason {
		s.t.Errorf("want %q and %s; got %q, %+v and %+v", orders, reason, text, plan.Primaries, plan.Slots)
	}
}
