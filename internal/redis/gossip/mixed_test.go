package gossip

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	self   = "0000aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"
	mate   = "0001cccccccccccccccccccccccccccccccccccc"
	other  = "0010bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb"
	secret = "0658dbfc402729110376a595989b8ea83a7fa64a"
)

func portable(t *testing.T, file string) string {
	t.Helper()
	text, err := Portable(file)
	if err != nil {
		t.Fatalf("%q: %v", file, err)
	}
	return text
}

func TestE16AFieldThatOnlyOneFamilyKnowsIsTakenOutOfNodesConf(t *testing.T) {
	const file = "a 10.0.0.1:6379@16379,,%stls-port=0,shard-id=s myself,master - 0 0 1 connected 0-99 [5->-b]\nvars currentEpoch 1 lastVoteEpoch 0\n"
	if got, want := portable(t, fmt.Sprintf(file, "client-ipv4=10.1.1.1,")), fmt.Sprintf(file, ""); got != want {
		t.Fatalf("got %q, and want %q", got, want)
	}
}

func TestE16TheBytesThatValkeyShowsPastRedisSecretAreLeftOut(t *testing.T) {
	shown := func(ip, flags string) string {
		return other + " " + ip + ":6379@16379,10.96.0.2 " + flags + " - 0 0 2 connected 100\n" +
			self + " 10.0.0.1:6379@16379 myself,master - 0 0 1 connected 0-99\n"
	}
	earlier := shown(secret+shown(secret, "slave")[50:], "slave")
	strays := []string{"\n", " a", "\xff,\r\n@1:=", "0123"}
	for i := range len(earlier) {
		strays = append(strays, earlier[i:], earlier[:i])
	}
	for _, stray := range strays {
		for flags, atItsIP := range map[string]bool{"master": true, "master,fail?": false} {
			text := shown(secret+stray, flags)
			view, err := Parse(WithoutStrayBytes(text, map[ID]string{self: "10.0.0.1", other: secret + stray}))
			node := view.Nodes[other]
			if err != nil || !ShowsSecret(text) || len(view.Nodes) != 2 || node.At("10.0.0.2") != atItsIP ||
				node.Address != "10.96.0.2" || !reflect.DeepEqual(node.Slots, slots.Of(100)) {
				t.Fatalf("%q gives %+v, %v", text, view, err)
			}
		}
	}
	if text := shown("10.0.0.3", "master"); ShowsSecret(text) || (Node{IP: "10.0.0.3"}).At("10.0.0.2") {
		t.Errorf("the IP in %q is taken for a secret", text)
	}
}

// stored is a nodes.conf. The field is in the other shard's line.
func stored(field, ownRole, mateRole string, epoch int) string {
	return fmt.Sprintf(`%s 10.0.0.3:6379@16379,10.96.0.3,tls-port=0,shard-id=s %s
%s 10.0.0.2:6379@16379,10.96.0.2%s,tls-port=0,shard-id=t master - 0 0 2 connected 100
%s 10.0.0.1:6379@16379,10.96.0.1,tls-port=0,shard-id=s myself,%s
vars currentEpoch %d lastVoteEpoch 0
`, mate, mateRole, other, field, self, ownRole, epoch)
}

func TestE16NodesConfKeepsTheNodesOwnLineWhateverFollowsASecret(t *testing.T) {
	const field = ",client-ipv4=" + secret
	now := func(field string) string {
		return stored(field, "slave "+mate+" 0 0 10 connected", "master - 0 0 10 connected 0-99", 10)
	}
	for _, stray := range []string{"", "\n", " a", "\xff,\r\n@1:=", "0123"} {
		if got := portable(t, now(field+stray)); got != now("") {
			t.Errorf("after %q it becomes %q", stray, got)
		}
	}
	salvaged := self + " 10.0.0.1:6379@16379,10.96.0.1,tls-port=0,shard-id=s myself,slave " + mate + " 0 0 10 connected\n" +
		mate + " 10.0.0.3:6379@16379,,shard-id=s master - 0 0 0 disconnected\n" +
		other + " 10.0.0.2:6379@16379 master - 0 0 0 disconnected\n" +
		"vars currentEpoch 10 lastVoteEpoch 0\n"
	want, err := Parse(now(""))
	if err != nil {
		t.Fatal(err)
	}
	earlier := stored(field, "master - 0 0 9 connected 0-99", "slave "+self+" 0 0 9 connected", 9)
	for from := range len(earlier) {
		// Text in memory ends where Valkey had got to, which is after a word.
		for to := from; to <= len(earlier); to++ {
			if to < len(earlier) && !strings.ContainsAny(earlier[to:to+1], " \n") || to < len(earlier) && from%7 != 0 {
				continue
			}
			got := portable(t, now(field+earlier[from:to]))
			if view, err := Parse(got); got != salvaged && (err != nil || !reflect.DeepEqual(view, want)) {
				t.Fatalf("after %q it becomes %q", earlier[from:to], got)
			}
		}
	}
}

func TestE16NodesConfIsRefusedIfItsOwnLineIsInDoubt(t *testing.T) {
	const field, replica = ",client-ipv4=" + secret, "slave " + self + " 0 0 9 connected"
	earlier := stored("", "master - 0 0 9 connected 0-98", replica, 9)
	fields := earlier[strings.Index(earlier, ",tls-port"):strings.Index(earlier, "vars")]
	// After the second, every line is well formed.
	for _, stray := range []string{earlier, fields + other + " 10.0.0.2:6379@16379"} {
		if got, err := Portable(stored(field+stray, "master - 0 0 9 connected 0-99", replica, 9)); !errors.Is(err, errOwnLineInDoubt) {
			t.Errorf("after %q it becomes %q, %v", stray, got, err)
		}
	}
}
