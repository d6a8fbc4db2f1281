// Package gossip describes what one node of a Redis Cluster believes. It reads CLUSTER NODES, and the file
// nodes.conf, which has the same lines.
package gossip

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// ID names a node for as long as its volume lasts. It begins with its pod's ordinal, so a node that is gone
// for good can be told from one that is only down, with no record of either.
type ID string

const ordinalDigits = 4

// NewID returns an ID that no node has had.
func NewID(ordinal int) ID {
	var random [20 - ordinalDigits/2]byte
	rand.Read(random[:])
	return ID(fmt.Sprintf("%0*d%x", ordinalDigits, ordinal, random))
}

// Ordinal is that of the pod that the node was made for. It is negative for most IDs made elsewhere.
func (id ID) Ordinal() int {
	ordinal, err := strconv.Atoi(string(id[:min(len(id), ordinalDigits)]))
	if err != nil {
		return -1
	}
	return ordinal
}

// Seed is the nodes.conf of a node that knows no other. Only one that starts from a backup has an epoch and slots.
func Seed(id ID, epoch int64, slots string) string {
	line := fmt.Sprintf("%s :0@0 myself,master - 0 0 %d connected %s", id, epoch, strings.ReplaceAll(slots, ",", " "))
	return fmt.Sprintf("%s\nvars currentEpoch %d lastVoteEpoch 0\n", strings.TrimSpace(line), epoch)
}

// The words of a line.
const wordID, wordAddress, wordFlags, wordPrimary, wordEpoch, wordFirstSlot = 0, 1, 2, 3, 6, 8

// View is one node's picture of the cluster.
type View struct {
	Self  ID          `json:"self"`
	Nodes map[ID]Node `json:"nodes"`
	// Migrating and Importing are its own open slots, by the node at the other end.
	Migrating map[ID]slots.Set `json:"migrating,omitempty"`
	Importing map[ID]slots.Set `json:"importing,omitempty"`
}

// Node is one line of a view.
type Node struct {
	ID ID     `json:"id"`
	IP string `json:"ip,omitempty"`
	// Address is what it announces to clients, if anything but its IP.
	Address string `json:"address,omitempty"`
	// Follows is the primary of a replica.
	Follows ID `json:"follows,omitempty"`
	// Epoch and Slots are those of a primary. Of two claims to a slot, that of the higher epoch holds.
	Epoch int64     `json:"epoch,omitempty"`
	Slots slots.Set `json:"slots,omitempty"`
	// Suspected says that it has not answered for a node timeout, or that a majority has found so.
	Suspected bool `json:"suspected,omitempty"`
}

// Own is the node's own line.
func (v View) Own() Node { return v.Nodes[v.Self] }

// HasRing says whether some nodes follow each other. A replica's last message can arrive after the news of its election,
// and leaves it following its former primary, which follows it.
func (v View) HasRing() bool {
	for _, node := range v.Nodes {
		for steps := 0; node.Follows != ""; steps++ {
			if steps == len(v.Nodes) {
				return true
			}
			node = v.Nodes[node.Follows]
		}
	}
	return false
}

// OpenSlots are the slots that are half-way to or from this node.
func (v View) OpenSlots() slots.Set { return slots.Union(union(v.Migrating), v.ImportingSlots()) }

// ImportingSlots are those that are half-way to it.
func (v View) ImportingSlots() slots.Set { return union(v.Importing) }

// Outlived returns the marks that no move can need, if these slots are the shard's: of importing one, or of migrating another.
func (v View) Outlived(own slots.Set) slots.Set {
	return slots.Union(v.ImportingSlots().Intersect(own), union(v.Migrating).Minus(own))
}

// Moving are a primary's open slots whose marks a move can need.
func (v View) Moving() slots.Set {
	return slots.Union(v.ImportingSlots().Minus(v.Own().Slots), union(v.Migrating).Intersect(v.Own().Slots))
}

func union(side map[ID]slots.Set) slots.Set { return slots.Union(slices.Collect(maps.Values(side))...) }

// Parse reads a view. It leaves out the nodes that are still being met, whose IDs are not yet their own.
func Parse(text string) (View, error) {
	v := View{Nodes: map[ID]Node{}, Migrating: map[ID]slots.Set{}, Importing: map[ID]slots.Set{}}
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "vars" {
			if err := v.add(words); err != nil {
				return View{}, fmt.Errorf("the line %.120q: %w", line, err)
			}
		}
	}
	if v.Self == "" {
		return View{}, errors.New("no line describes the node itself")
	}
	return v, nil
}

func (v *View) add(words []string) (err error) {
	if len(words) < wordFirstSlot {
		return errors.New("it is cut short")
	}
	flags := strings.Split(words[wordFlags], ",")
	// ip:port@bus,hostname,more
	hostPort, rest, _ := strings.Cut(words[wordAddress], "@")
	node := Node{
		ID: ID(words[wordID]), IP: hostPort[:max(0, strings.LastIndex(hostPort, ":"))], Address: strings.Split(rest+",", ",")[1],
		Suspected: slices.Contains(flags, "fail?") || slices.Contains(flags, "fail"),
	}
	if words[wordPrimary] != "-" {
		node.Follows = ID(words[wordPrimary])
	} else if node.Epoch, err = strconv.ParseInt(words[wordEpoch], 10, 64); err != nil {
		return err
	}
	var owned []string
	for _, word := range words[wordFirstSlot:] {
		if strings.HasPrefix(word, "[") {
			err = errors.Join(err, addOpen(v.Migrating, word, "->-"), addOpen(v.Importing, word, "-<-"))
		} else {
			owned = append(owned, word)
		}
	}
	if err != nil {
		return err
	}
	if node.Slots, err = slots.Parse(strings.Join(owned, ",")); slices.Contains(flags, "myself") {
		v.Self = node.ID
	}
	if !slices.Contains(flags, "handshake") {
		v.Nodes[node.ID] = node
	}
	return err
}

func addOpen(open map[ID]slots.Set, word, arrow string) error {
	number, other, found := strings.Cut(strings.Trim(word, "[]"), arrow)
	if !found {
		return nil
	}
	slot, err := slots.Parse(number)
	open[ID(other)] = slots.Union(open[ID(other)], slot)
	return err
}
