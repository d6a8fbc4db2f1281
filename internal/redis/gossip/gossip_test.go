package gossip

import (
	"fmt"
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

// Volumes hold these IDs, so their form cannot change.
func TestAnIDIsFortyHexDigitsThatBeginWithTheOrdinalInDecimal(t *testing.T) {
	id := NewID(121)
	view, err := Parse(Seed(id, 0, ""))
	if !regexp.MustCompile(`^0121[0-9a-f]{36}$`).MatchString(string(id)) || id.Ordinal() != 121 || id == NewID(121) || err != nil || view.Self != id {
		t.Errorf("the ID is %s, and its seed gives %+v, %v", id, view, err)
	}
}

func TestE16AFieldThatOnlyOneFamilyKnowsIsTakenOutOfNodesConf(t *testing.T) {
	const file = "a 10.0.0.1:6379@16379,,%stls-port=0,shard-id=s myself,master - 0 0 1 connected 0-99 [5->-b]\nvars currentEpoch 1 lastVoteEpoch 0\n"
	if got, want := Portable(fmt.Sprintf(file, "client-ipv4=10.1.1.1,")), fmt.Sprintf(file, ""); got != want {
		t.Fatalf("got %q, and want %q", got, want)
	}
}

func TestE16TheBytesThatValkeyReadsPastRedisSecretAreLeftOut(t *testing.T) {
	const (
		self   = "0000aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa 10.0.0.1:6379@16379 myself,master - 0 0 1 connected 0-99\n"
		other  = ID("0010bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb")
		secret = "0658dbfc402729110376a595989b8ea83a7fa64a"
		shown  = "%s %s:6379@16379,10.96.0.2 %s - 0 0 2 connected 100\n" + self
		stored = "%s 10.0.0.2:6379@16379,10.96.0.2,%stls-port=0,shard-id=s master - 0 0 2 connected 100\n" + self
	)
	for _, stray := range []string{"", "\n", " a", "\xff,\r\n@1:=", "0123"} {
		file := fmt.Sprintf(stored, other, "client-ipv4="+secret+stray+",")
		if got, want := Portable(file), fmt.Sprintf(stored, other, ""); got != want {
			t.Errorf("%q becomes %q", file, got)
		}
		for text, atItsIP := range map[string]bool{
			file: true,
			fmt.Sprintf(shown, other, secret+stray, "master"):       true,
			fmt.Sprintf(shown, other, secret+stray, "master,fail?"): false,
			fmt.Sprintf(shown, other, "10.0.0.3", "master"):         false,
		} {
			view, err := Parse(text)
			node := view.Nodes[other]
			if err != nil || len(view.Nodes) != 2 || node.At("10.0.0.2") != atItsIP || node.Address != "10.96.0.2" || !reflect.DeepEqual(node.Slots, slots.Of(100)) {
				t.Errorf("%q gives %+v, %v", text, view, err)
			}
		}
	}
}
