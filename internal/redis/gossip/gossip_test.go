package gossip

import (
	"reflect"
	"regexp"
	"testing"

	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

func TestAViewHasRolesSlotsAndOpenSlotsButNoNodeThatIsBeingMet(t *testing.T) {
	got, err := Parse(`a 10.0.0.1:6379@16379,10.96.0.1,tls-port=0,shard-id=f myself,master - 0 0 7 connected 0-2 9 [1->-b] [2->-b] [5-<-b]
b fd00::2:6379@16379 master,fail? - 1 2 8 disconnected 5
c :0@0 slave,noaddr,nofailover a 0 0 7 disconnected
d 10.0.0.4:6379@16379 handshake - 0 0 0 disconnected
vars currentEpoch 8 lastVoteEpoch 0
`)
	want := View{
		Self: "a", Migrating: map[ID]slots.Set{"b": slots.Of(1, 2)}, Importing: map[ID]slots.Set{"b": slots.Of(5)},
		Nodes: map[ID]Node{
			"a": {ID: "a", IP: "10.0.0.1", Address: "10.96.0.1", Epoch: 7, Slots: slots.Of(0, 1, 2, 9)},
			"b": {ID: "b", IP: "fd00::2", Epoch: 8, Slots: slots.Of(5), Suspected: true},
			"c": {ID: "c", Follows: "a"},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, damaged := range []string{"", "a :0@0 myself,master -", "a :0@0 myself,master - 0 0 x connected", "a :0@0 myself,master - 0 0 0 connected 9-99999"} {
		if _, err := Parse(damaged); err == nil {
			t.Errorf("%q is taken for a view", damaged)
		}
	}
}

func TestARingIsNoMereChain(t *testing.T) {
	for name, c := range map[string]struct {
		follows map[ID]ID
		ring    bool
	}{
		"a chain":               {map[ID]ID{"a": "b", "b": "c", "c": ""}, false},
		"a chain to a stranger": {map[ID]ID{"a": "b", "b": "c"}, false},
		"a pair":                {map[ID]ID{"a": "b", "b": "a"}, true},
		"three among others":    {map[ID]ID{"a": "b", "b": "c", "c": "a", "d": "a", "e": ""}, true},
	} {
		view := View{Nodes: map[ID]Node{}}
		for id, primary := range c.follows {
			view.Nodes[id] = Node{ID: id, Follows: primary}
		}
		if got := view.HasRing(); got != c.ring {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

// Volumes hold these IDs, so their form cannot change.
func TestAnIDIsFortyHexDigitsThatBeginWithTheOrdinalInDecimal(t *testing.T) {
	id := NewID(121)
	view, err := Parse(Seed(id, 0, ""))
	if !regexp.MustCompile(`^0121[0-9a-f]{36}$`).MatchString(string(id)) || id.Ordinal() != 121 || id == NewID(121) || err != nil || view.Self != id {
		t.Errorf("the ID is %s, and its seed gives %+v, %v", id, view, err)
	}
}
