package failover

import (
	"fmt"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/rollout"
	"github.com/redisoperator/redis-operator/internal/decide/sentinels"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// watched is a healthy cluster of three, whose three Sentinels are whole and are not in charge yet.
func watched(t *testing.T) *scene {
	s := healthy(t, 3)
	s.Cluster.Spec.Mode = redisv1.ModeSentinel
	up := func(in model.Instance) instanceapi.Link { return instanceapi.Link{IP: in.Pod.IP, Up: true} }
	s.at(1).Status.LinkUp, s.at(2).Status.LinkUp = true, true
	s.at(0).Status.Replicas = map[string]int64{s.at(1).Pod.IP: 0, s.at(2).Pod.IP: 0}
	for i := range 3 {
		s.Sentinels = append(s.Sentinels, model.Instance{
			Name: s.Cluster.SentinelPodName(i), Ordinal: i, Wanted: true, Connected: true,
			Pod: model.Pod{UID: types.UID(fmt.Sprint("sentinel-", i)), IP: fmt.Sprint("192.0.2.10", i), Node: "node-0", Ready: true},
			Status: &instanceapi.Status{Sentinel: &instanceapi.Sentinel{
				Epoch: epoch, Primary: up(*s.at(0)), Replicas: []instanceapi.Link{up(*s.at(1)), up(*s.at(2))},
			}},
		})
	}
	for i := range 3 {
		s.sentinel(i).Peers = []instanceapi.Link{up(s.Sentinels[(i+1)%3]), up(s.Sentinels[(i+2)%3])}
	}
	return s
}

func (s *scene) sentinel(i int) *instanceapi.Sentinel { return s.Sentinels[i].Status.Sentinel }

func (s *scene) delegated() *scene {
	s.Grant.Terms.Delegated, s.Grant.Terms.Enforced = true, false
	s.at(0).Status.Lease.Grant = *s.Grant
	return s
}

func TestFailoversPassToTheSentinelsOnlyOnceEachIsWhole(t *testing.T) {
	if terms := next[Store](watched(t)).Grant.Terms; !terms.Delegated || terms.Enforced {
		t.Fatalf("the terms are %+v", terms)
	}
	for name, flaw := range map[string]func(*scene){
		"one does not answer":          func(s *scene) { s.Sentinels[2].Connected = false },
		"one has an earlier epoch":     func(s *scene) { s.sentinel(2).Epoch-- },
		"one lacks a replica":          func(s *scene) { s.sentinel(2).Replicas = s.sentinel(2).Replicas[:1] },
		"one does not reach a peer":    func(s *scene) { s.sentinel(2).Peers[0].Up = false },
		"one still leads a failover":   func(s *scene) { s.sentinel(2).Leading = true },
		"one is in TILT":               func(s *scene) { s.sentinel(2).Tilt = true },
		"an instance still has a gate": func(s *scene) { s.at(1).Status.Gate = &instanceapi.Gate{} },
	} {
		s := watched(t)
		flaw(s)
		if step, stores := Next(s.Snapshot).(Store); stores {
			t.Errorf("%s, and the terms become %+v", name, step.Grant.Terms)
		}
	}
}

func TestAPrimaryThatIsOutOfReachIsLeftToTheSentinelsHoweverLongTheyTake(t *testing.T) {
	s := watched(t).delegated()
	s.unreachable(0)
	s.silence(time.Hour, 1, 2)
	s.expect(Wait{})

	for i := range 3 {
		s.sentinel(i).Down, s.sentinel(i).Primary.Up = true, false
	}
	s.expectWait(redisv1.ReasonAwaitingSentinels, "r-0 does not answer")
	s.awaitedFor(time.Hour)
	s.expectWait(redisv1.ReasonAwaitingSentinels, "Takeover")
}

func TestAPrimaryThatWasDeletedByForceIsKeptWhileItAnswersTheSentinels(t *testing.T) {
	s := watched(t).delegated()
	s.at(0).Pod, s.at(0).Connected, s.at(0).Status = model.Pod{}, false, nil
	s.awaitedFor(time.Hour)
	s.expectWait(redisv1.ReasonAwaitingSentinels, "r-0 has no pod")
	for i := range 3 {
		s.sentinel(i).Primary.Up = false
	}
	s.expect(Record{redisv1.FailoverPodDeleted})
}

func (s *scene) awaitedFor(period time.Duration) {
	s.Cluster.Status.Conditions = []metav1.Condition{{
		Type: redisv1.ConditionFailoverInProgress, Reason: redisv1.ReasonAwaitingSentinels, LastTransitionTime: metav1.NewTime(s.Now.Add(-period)),
	}}
}

func TestAPrimaryThatHasExitedIsTheOperatorsOnlyWhenTheSentinelsCannotReplaceIt(t *testing.T) {
	s := watched(t).delegated()
	s.restart(0, offset(100), instanceapi.AtLeast)
	s.restart(1, offset(100), instanceapi.AtLeast)
	s.awaitedFor(94 * time.Second)
	s.expectWait(redisv1.ReasonAwaitingSentinels, "r-0 has stopped")
	s.awaitedFor(95 * time.Second)
	s.expect(Record{redisv1.FailoverRedisExited})

	s.awaitedFor(0)
	s.restart(2, offset(100), instanceapi.AtLeast)
	s.expect(Record{redisv1.FailoverRedisExited})
}

func TestTheSentinelsAreNotAwaitedInAClusterThatHibernates(t *testing.T) {
	s := watched(t).delegated()
	s.Cluster.Annotations = map[string]string{redisv1.AnnotationHibernation: "on"}
	s.expect(Record{redisv1.FailoverHibernation})
	s.restart(0, offset(100), instanceapi.Exact)
	s.expect(Record{redisv1.FailoverHibernation})
}

func TestAnElectionThatOnlyAReplicaOrASentinelHasHeardOfIsNotRevoked(t *testing.T) {
	s := watched(t).delegated()
	s.at(2).Status.Vote = instanceapi.Vote{Promised: epoch, Heard: epoch + 1}
	s.expect(Wait{})

	s.at(2).Status.Vote.Lapsed, s.sentinel(1).Epoch = true, epoch+1
	s.expect(Wait{})
	if s.sentinel(1).Primary.Up = false; !next[Store](s).Grant.Revoked {
		t.Fatal("a holder that nobody hears keeps its grant")
	}
}

func TestTheOperatorsNextEpochIsClearOfEveryElection(t *testing.T) {
	s := watched(t).delegated().electing()
	s.sentinel(1).Epoch = epoch + 7
	s.Cluster.Status.TargetPrimary = "r-1"
	if g := next[Store](s).Grant; g.Epoch != epoch+7+epochLeap || g.Delegated() {
		t.Fatalf("the grant is %+v", g)
	}
}

func TestC2OneSentinelIsResetOrReplacedAtATime(t *testing.T) {
	s := watched(t).delegated()
	expect := func(reset, remove string) {
		t.Helper()
		if got := sentinels.NextUpkeep(s.Snapshot, Single{s.Snapshot}.Group()); got.Reset != reset || got.Remove != remove {
			t.Fatalf("want to reset %q and remove %q; got %+v", reset, remove, got)
		}
	}
	expect("", "")
	whole := *s.sentinel(0)
	for i := range 3 {
		s.Sentinels[i].Pod.Outdated, s.at(i).Pod.Outdated = true, true
		s.sentinel(i).Replicas = append(s.sentinel(i).Replicas, instanceapi.Link{IP: "192.0.2.99"})
	}
	s.sentinel(0).Leading = true
	expect("", "")
	s.sentinel(0).Leading = false
	expect("r-sentinel-0", "")
	s.sentinel(0).Replicas, s.sentinel(0).Peers = nil, nil
	expect("", "")
	*s.sentinel(0) = whole
	expect("r-sentinel-1", "")
	s.sentinel(1).Replicas, s.sentinel(2).Replicas = whole.Replicas, whole.Replicas
	expect("", "r-sentinel-2")
	s.Sentinels[2].Pod.Deleting = true
	expect("", "")
	if update := rollout.Next(s.Snapshot, Single{s.Snapshot}); update.Replace != "" || !strings.Contains(update.Message, "r-sentinel-2 (terminating)") {
		t.Fatalf("the instances do not wait: %+v", update)
	}
}

func TestAQuorumNeedsAMajorityOfAllThatASentinelKnows(t *testing.T) {
	s := watched(t)
	s.sentinel(2).Tilt = true
	if enough, why := sentinels.Quorum(s.Snapshot); !enough {
		t.Fatal(why)
	}
	for i := range 3 {
		s.sentinel(i).Peers = append(s.sentinel(i).Peers, instanceapi.Link{IP: "192.0.2.99"})
	}
	if enough, why := sentinels.Quorum(s.Snapshot); enough || !strings.Contains(why, "needs 3 Sentinels that reach each other, and there are 2") {
		t.Fatal(why)
	}
}
