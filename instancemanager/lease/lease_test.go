package lease

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const duration = 2 * time.Second

var errCut = errors.New("cut off")

// cluster is a real holder and real voters, on a network that a test can cut and slow down.
type cluster struct {
	*Holder
	voters map[string]*Voter

	mu       sync.Mutex
	stored   grant.Grant
	cut      map[string]bool
	latency  time.Duration
	deadline time.Time
	swaps    int
	resigned bool
}

func start(t *testing.T, instances int) *cluster {
	c := &cluster{voters: map[string]*Voter{}, cut: map[string]bool{}}
	terms := grant.Terms{Duration: duration, Enforced: true}
	for i := range instances {
		name := fmt.Sprint("r-", i)
		terms.Members = append(terms.Members, grant.Member{Name: name, UID: types.UID(name), Voter: true})
	}
	c.stored = grant.Grant{}.Next(1, terms.Members[0], "run", grant.Position{}, terms)
	for _, member := range terms.Members[1:] {
		c.voters[member.Name] = NewVoter(func() {})
		c.voters[member.Name].Learn(c.stored)
	}
	c.Holder = NewHolder(c.stored, c)
	go c.Run(t.Context())
	c.after(time.Second, func() { c.swaps = 0 })
	return c
}

// after lets time pass, and then looks at the cluster or changes it.
func (c *cluster) after(period time.Duration, act func()) {
	time.Sleep(period)
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	act()
}

func (c *cluster) cutOff(names ...string) {
	c.after(0, func() {
		clear(c.cut)
		for _, name := range names {
			c.cut[name] = true
		}
	})
}

func (c *cluster) holds() (holds bool) {
	c.after(0, func() { holds = c.deadline.After(time.Now()) })
	return holds
}

func (c *cluster) Heartbeat(_ context.Context, to grant.Member, beat instanceapi.Heartbeat) (bool, error) {
	c.mu.Lock()
	cut, latency := c.cut[to.Name], c.latency
	c.mu.Unlock()
	if cut {
		return false, errCut
	}
	defer time.Sleep(latency)
	return c.voters[to.Name].Accept(beat)
}

func (c *cluster) RenewLease(context.Context, int64) (grant.Grant, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch c.swaps++; {
	case c.cut["api"]:
		return grant.Grant{}, errCut
	case c.stored.Revoked:
		return grant.Grant{}, ErrEnded
	default:
		return c.stored, nil
	}
}

func (c *cluster) Extend(_ context.Context, deadline time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deadline = deadline
	return nil
}

func (c *cluster) Resign(int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.resigned = true
}

func (*cluster) Redis() instanceapi.Redis {
	return instanceapi.Redis{State: instanceapi.StateRunning, Role: instanceapi.RoleMaster}
}

func (*cluster) Changed() {}

func TestA17TheLeaseHoldsByAMajorityOrByTheAPIServerAndByNothingElse(t *testing.T) {
	for _, want := range []struct {
		cut                   []string
		holds, asks, isolated bool
	}{
		{nil, true, false, false},
		{[]string{"api", "r-1", "r-2"}, true, false, false},
		{[]string{"r-1", "r-2", "r-3", "r-4"}, true, true, false},
		{[]string{"api", "r-1", "r-2", "r-3"}, false, true, false},
		{[]string{"api", "r-1", "r-2", "r-3", "r-4"}, false, true, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			c := start(t, 5)
			c.cutOff(want.cut...)
			time.Sleep(duration)
			for range 100 {
				if time.Sleep(100 * time.Millisecond); c.holds() != want.holds {
					t.Fatalf("cut off from %v, it holds: %t", want.cut, !want.holds)
				}
			}
			isolated := c.Isolated(5*time.Second, 5*time.Second)
			c.after(0, func() {
				if c.swaps > 0 != want.asks || isolated != want.isolated {
					t.Errorf("cut off from %v, it made %d API requests, and is isolated: %t", want.cut, c.swaps, isolated)
				}
			})
		})
	}
}

func TestARenewalCountsFromWhenItWasSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := start(t, 2)
		c.after(0, func() { c.latency, c.cut["api"] = 900*time.Millisecond, true })
		time.Sleep(time.Minute)
		c.cutOff("api", "r-1")
		c.after(time.Second, func() {
			if end := time.Now().Add(duration - c.voters["r-1"].Vote().Silence); !c.deadline.Equal(end) {
				t.Fatalf("the deadline is %s after the end that the voter would report", c.deadline.Sub(end))
			}
		})
	})
}

func TestAHolderResignsOnOneRefusalOrOnARevokedLease(t *testing.T) {
	for _, end := range []func(*cluster){
		func(c *cluster) { c.voters["r-1"].Promise(1) },
		func(c *cluster) { c.stored.Revoked, c.cut["r-1"], c.cut["r-2"] = true, true, true },
	} {
		synctest.Test(t, func(t *testing.T) {
			c := start(t, 3)
			c.after(0, func() { end(c) })
			c.after(duration/2, func() {
				if !c.resigned {
					t.Fatal("it goes on")
				}
			})
		})
	}
}

func TestAMemberIsReportedSilentAfterThreeLeases(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := start(t, 3)
		c.cutOff("r-2")
		time.Sleep(2 * duration)
		early := c.Report().Answering["r-2"]
		time.Sleep(duration)
		if answering := c.Report().Answering; !early || answering["r-2"] || !answering["r-1"] {
			t.Fatalf("early: %t; then %v", early, answering)
		}
	})
}

func TestA19AVoterAcceptsNothingUntilItHasReadTheLeaseAndNeverAnEndedEpoch(t *testing.T) {
	v := NewVoter(func() {})
	accepts := func(epoch int64) bool {
		accepted, err := v.Accept(instanceapi.Heartbeat{Epoch: epoch, Duration: duration})
		return accepted && err == nil
	}
	uninformed := accepts(3)
	v.Learn(grant.Grant{Epoch: 3, Revoked: true})
	v.Learn(grant.Grant{Epoch: 3})
	if got := fmt.Sprint(uninformed, accepts(3), accepts(5), accepts(4), accepts(5)); got != "false false true false true" {
		t.Fatal(got)
	}
}

func TestAVoterCountsItsOwnStartAsAHeartbeatAndAnnouncesSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, changes := time.Now(), make(chan struct{}, 10)
		v := NewVoter(func() { changes <- struct{}{} })
		v.Learn(grant.Grant{Epoch: 1, Terms: grant.Terms{Duration: duration}})
		for !v.Vote().Lapsed {
			<-changes
		}
		if time.Since(began) != duration {
			t.Fatalf("it lapsed after %s", time.Since(began))
		}
	})
}

func TestAPrimaryWithAFailedDiskIsFollowedButNotVouchedFor(t *testing.T) {
	v := NewVoter(func() {})
	v.Learn(grant.Grant{Epoch: 1})
	_, err := v.Accept(instanceapi.Heartbeat{Epoch: 1, Duration: time.Hour, Promoted: true})
	if _, followed := v.Primary(); err != nil || !followed || v.Vote().Vouches {
		t.Fatalf("followed: %t; %+v; %v", followed, v.Vote(), err)
	}
}
