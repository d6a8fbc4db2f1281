package sharding

import (
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/switchover"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

func TestTheFullestMemberEndsUpAsThePrimaryOrTheConditionSaysWhyNot(t *testing.T) {
	const exact, atLeast = instanceapi.Exact, instanceapi.AtLeast
	for name, c := range map[string]struct {
		disturb        func(*scene)
		orders, reason string
	}{
		"nothing is wrong":                          {func(*scene) {}, "", redisv1.ReasonPromotionComplete},
		"only its manager is silent":                {func(s *scene) { s.at(0).Connected = false }, "", redisv1.ReasonPromotionComplete},
		"it is silent":                              {func(s *scene) { s.powerOff(0) }, "", redisv1.ReasonElecting},
		"two are silent":                            {func(s *scene) { s.powerOff(0, 10) }, "", redisv1.ReasonNoMajority},
		"its whole shard is":                        {func(s *scene) { s.powerOff(0, 1, 2) }, "", redisv1.ReasonPrimaryDown},
		"two have new pods, as after a hibernation": {func(s *scene) { s.recreate(time.Second, 0, 10) }, "", redisv1.ReasonAwaitingInstances},
		"two have new pods that never start":        {func(s *scene) { s.recreate(startPatience, 0, 10) }, "", redisv1.ReasonNoMajority},
		"it has a new pod, and a replica was faster": {func(s *scene) {
			s.restart(2, exact, 500)
			s.recreate(time.Second, 0, 1)
		}, "", redisv1.ReasonAwaitingInstances},
		"its replicas are too old": {func(s *scene) {
			s.powerOff(0, 1)
			s.restart(2, atLeast, 400)
		}, "", redisv1.ReasonReplicasTooOld},
		"it has crashed": {func(s *scene) {
			s.restart(0, atLeast, 400)
			s.at(0).Status.State, s.at(2).Status.Data.Position.Offset = instanceapi.StateStopped, 501
		}, "r-0 start, r-2 Force", redisv1.ReasonElecting},
		"a replica has not noticed": {func(s *scene) {
			s.restart(0, atLeast, 600)
			s.at(1).Status.LinkUp = true
		}, "", redisv1.ReasonElecting},
		"two have crashed, and the votes must not split": {func(s *scene) {
			s.restart(0, atLeast, 400)
			s.restart(10, atLeast, 400)
		}, "r-1 Force", redisv1.ReasonElecting},
		"it has more than its replicas": {func(s *scene) { s.restart(0, exact, 600) }, "r-0 open", redisv1.ReasonElecting},
		"its volume is from an earlier history": {func(s *scene) {
			s.restart(0, exact, 9000)
			s.at(0).Status.Member.History, s.at(0).Status.Data.Position.Epoch = "earlier", 900
		}, "r-1 Force", redisv1.ReasonElecting},
		"it is empty, and the others have restarted": {func(s *scene) {
			s.restart(0, exact, 0)
			s.restart(1, atLeast, 300)
			s.restart(2, atLeast, 400)
			s.at(0).Status.Data.Position = grant.Position{}
		}, "r-2 Force", redisv1.ReasonElecting},
		"it has crashed, and its replicas are away": {func(s *scene) {
			s.powerOff(1, 2)
			s.restart(0, atLeast, 400)
		}, "", redisv1.ReasonAwaitingInstances},
		"it is whole, and its replicas are away": {func(s *scene) {
			s.powerOff(1, 2)
			s.restart(0, exact, 400)
		}, "r-0 open", redisv1.ReasonElecting},
		"it is empty, and its predecessor has not heard of it yet": {func(s *scene) {
			s.restart(0, exact, 0)
			s.restart(1, atLeast, 400)
			s.restart(2, exact, 0)
			s.at(0).Status.Data.Position, s.at(2).Status.Data.Position = grant.Position{}, grant.Position{}
			s.spread(1, func(node *gossip.Node) { node.Follows = "" })
		}, "", redisv1.ReasonAwaitingInstances},
		"a replica is still loading its snapshot": {func(s *scene) {
			s.restart(0, atLeast, 400)
			s.restart(1, atLeast, 300)
			s.restart(2, atLeast, 0)
			s.at(2).Status.State, s.at(2).Status.Data.Position = instanceapi.StateLoading, grant.Position{}
		}, "", redisv1.ReasonAwaitingInstances},
		"it has lost its volume, and the replica that is there is too old": {func(s *scene) {
			s.powerOff(2)
			s.loseVolume(0)
			s.at(1).Status.Member.Electable = false
		}, "", redisv1.ReasonAwaitingInstances},
		"its files say that it is a replica": {func(s *scene) {
			s.restart(0, exact, 400)
			s.spread(0, func(node *gossip.Node) { node.Follows, node.Slots = id(1), nil })
		}, "r-1 Takeover", redisv1.ReasonForming},
		"it has lost its volume": {func(s *scene) { s.loseVolume(0) }, "r-1 Force", redisv1.ReasonElecting},
		"it has lost its volume, and its replicas are away": {func(s *scene) {
			s.powerOff(1, 2)
			s.loseVolume(0)
		}, "", redisv1.ReasonAwaitingInstances},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, 2)
			c.disturb(s)
			s.expect(c.orders, c.reason)
		})
	}
}

func TestTheSlotsOfAShardWithNoCopyLeftAreFreed(t *testing.T) {
	s := newScene(t, 0)
	s.loseVolume(10)
	s.expect("r-0 forget, r-20 forget", redisv1.ReasonPrimaryDown)
}

func TestC8FormingGoesOnWithTheSlotsThatAreLeftAndResetsNothing(t *testing.T) {
	s := newScene(t, 1)
	s.spread(10, func(node *gossip.Node) { node.Slots = nil })
	s.expect("r-10 claim 5462-10922", redisv1.ReasonForming)
	// This one may be their owner.
	s.at(11).Connected = false
	s.expect("", redisv1.ReasonForming)
}

func TestABannedNodeIsNotMetAndHoldsUpAReshardingEvenWhileAllKnowIt(t *testing.T) {
	s := newScene(t, 1)
	s.at(0).Status.Member.Banned = []gossip.ID{id(21)}
	if disagreement := Read(s.Snapshot).Disagreement(); !strings.Contains(disagreement, "r-21 was removed") {
		t.Errorf("the disagreement is %q", disagreement)
	}
	delete(s.at(0).Status.Member.Nodes, id(21))
	if order := Next(Read(s.Snapshot)).Orders["r-0"]; order != nil {
		t.Errorf("the order is %+v", order)
	}
}

func TestOnlyMarksOfImportingOnAShardsOwnSlotsAreCleared(t *testing.T) {
	s := newScene(t, 1)
	s.at(1).Status.Member.Importing = map[gossip.ID]slots.Set{id(10): slots.Of(7, 6000)}
	s.expect("", redisv1.ReasonCovered)
	s.at(0).Status.Member.TakesImports = true
	s.expect("r-0 unmark 7", redisv1.ReasonCovered)
}

func TestAMarkOfMigratingOnASlotThatHasLeftIsClearedAndDoesNotBringItBack(t *testing.T) {
	s := newScene(t, 1)
	s.at(0).Status.Member.Migrating = map[gossip.ID]slots.Set{id(10): slots.Of(6000)}
	s.expect("r-0 move", redisv1.ReasonResharding)
	s.at(0).Status.Member.TakesImports = true
	s.expect("r-0 unmark 6000", redisv1.ReasonResharding)
}

func TestNewPrimariesGoOnDifferentNodes(t *testing.T) {
	s := newScene(t, 1)
	for ordinal, node := range map[int]string{0: "a", 1: "b", 10: "c", 11: "b", 20: "a", 21: "c"} {
		s.loseVolume(ordinal)
		s.at(ordinal).Pod.Node = node
	}
	s.expect("r-0 open, r-11 open, r-21 open", redisv1.ReasonForming)
}

func TestASwitchoverGetsItsTurnInAReshardingOnlyWhenNoSlotIsOpen(t *testing.T) {
	s := newScene(t, 1)
	s.spread(0, func(node *gossip.Node) { node.Slots = node.Slots.Minus(slots.Of(0, 1)) })
	s.spread(10, func(node *gossip.Node) { node.Slots = slots.Union(node.Slots, slots.Of(0, 1)) })
	s.record().expect("r-10 move", redisv1.ReasonResharding)

	s.Switchovers = []redisv1.RedisSwitchover{{Spec: redisv1.RedisSwitchoverSpec{Target: "r-1", Mode: redisv1.SwitchoverDefault}}}
	s.expect("", redisv1.ReasonResharding)
	s.expectRequest(redisv1.SwitchoverRunning, "take over")
	s.at(10).Status.Member.Migrating = map[gossip.ID]slots.Set{id(0): slots.Of(0)}
	s.expect("r-10 move", redisv1.ReasonResharding)
	s.expectRequest(redisv1.SwitchoverPending, "being moved")
	s.at(10).Status.Member.Migration.Failure, s.Switchovers[0].Spec.Target = "OOM", "r-11"
	s.record().expectRequest(redisv1.SwitchoverFailed, "a move of slots has failed")
}

func TestE15AMoveThatCannotCopyTheLibrariesGoesOnWithAWarning(t *testing.T) {
	for old, want := range map[int]string{0: "r-0 is too old", 10: "r-10 is too old", 20: ""} {
		s := newScene(t, 0)
		for _, in := range s.Instances {
			in.Status.Member.CopiesLibraries = in.Ordinal != old
		}
		s.spread(0, func(node *gossip.Node) { node.Slots = node.Slots.Minus(slots.Of(0, 1)) })
		s.spread(10, func(node *gossip.Node) { node.Slots = slots.Union(node.Slots, slots.Of(0, 1)) })
		if got := Next(Read(s.Snapshot)).LibraryWarning; !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("with an old manager in r-%d, the warning is %q", old, got)
		}
		s.expect("r-10 move", redisv1.ReasonResharding)
	}
}

func (s *scene) expectRequest(phase redisv1.SwitchoverPhase, message string) {
	s.t.Helper()
	if status := switchover.Progress(s.Snapshot, Read(s.Snapshot), s.Switchovers[0]).Status; status.Phase != phase || !strings.Contains(status.Conditions[0].Message, message) {
		s.t.Errorf("want %s with %q; got %+v", phase, message, status)
	}
}

func TestARequestThatCannotWorkSaysWhy(t *testing.T) {
	s := newScene(t, 1)
	ask := func(spec redisv1.RedisSwitchoverSpec) *scene {
		s.Switchovers = []redisv1.RedisSwitchover{{Spec: spec}}
		return s
	}
	ask(redisv1.RedisSwitchoverSpec{}).expectRequest(redisv1.SwitchoverFailed, "needs spec.shard or spec.target")
	ask(redisv1.RedisSwitchoverSpec{Target: "r-1", Shard: new(int32(2))}).expectRequest(redisv1.SwitchoverFailed, "in shard 0, not 2")
	ask(redisv1.RedisSwitchoverSpec{Shard: new(int32(7))}).expectRequest(redisv1.SwitchoverFailed, "shard 7 has no slots")
	s.at(11).Status.Data = instanceapi.Data{}
	ask(redisv1.RedisSwitchoverSpec{Target: "r-11", Mode: redisv1.SwitchoverTakeover}).expectRequest(redisv1.SwitchoverFailed, "would wipe")
	s.Cluster.Status.Shards[0].PrimarySince = new(metav1.NewMicroTime(s.Now.Add(-time.Second)))
	ask(redisv1.RedisSwitchoverSpec{Target: "r-1", Mode: redisv1.SwitchoverDefault}).expectRequest(redisv1.SwitchoverPending, "this soon")
}

func TestARolloutTakesEveryReplicaFirstAndThenOneShardAtATime(t *testing.T) {
	s := newScene(t, 1)
	for i := range s.Instances {
		s.Instances[i].Pod.Outdated = true
	}
	for _, ordinal := range []int{1, 11, 21} {
		if update := NextUpdate(Read(s.Snapshot)); update.Replace != s.at(ordinal).Name {
			t.Fatalf("want %d replaced; got %+v", ordinal, update)
		}
		s.at(ordinal).Pod.Outdated, s.at(ordinal).Status.LinkUp = false, false
		if update := NextUpdate(Read(s.Snapshot)); update.Replace+update.Request.Name != "" {
			t.Fatalf("while %d syncs: %+v", ordinal, update)
		}
		s.at(ordinal).Status.LinkUp = true
	}
	if update := NextUpdate(Read(s.Snapshot)); update.Request.From != "r-0" || update.Replace != "" {
		t.Fatalf("got %+v", update)
	}
}
