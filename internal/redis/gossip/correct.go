package gossip

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// Correction is what a stopped node's nodes.conf may be wrong about, where primaries are replaced with no vote. A successor's
// configuration epoch need not be above one that it never heard of, and the higher epoch would win the slots back.
type Correction struct {
	// Primary is the node that is known to lead this one's shard, if any is.
	Primary ID
	// Given are slots that the shard has given away.
	Given slots.Set
	// Arrivals are marked as importing, unless the node owns them.
	Arrivals Arrivals
}

// Arrivals are slots of which a node may have been sent keys, by the sender.
type Arrivals map[ID]slots.Set

// marks returns those that a primary's line lacks.
func (a Arrivals) marks(view View) (words []string) {
	if view.Own().Follows != "" {
		return nil
	}
	for sender, set := range a {
		for _, slot := range set.Minus(slots.Union(view.Own().Slots, view.OpenSlots())).List() {
			words = append(words, fmt.Sprintf("[%d-<-%s]", slot, sender))
		}
	}
	return words
}

// Demotes reports whether it makes a replica of a node that takes itself for a primary.
func (c Correction) Demotes(view View) bool {
	_, known := view.Nodes[c.Primary]
	return known && c.Primary != view.Self && view.Own().Follows == ""
}

// Apply returns a nodes.conf that makes no outdated claim: none for the node itself, and none for another node, whose epochs it
// learns again from the first message of each. The node's own epoch stays, as two primaries with the same one would raise it.
func (c Correction) Apply(text string) (string, error) {
	view, err := Parse(text)
	if err != nil {
		return "", err
	}
	var lines [][]string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Fields(line))
	}
	primary := slices.IndexFunc(lines, func(words []string) bool { return len(words) > 0 && ID(words[wordID]) == c.Primary })
	demote := c.Demotes(view)

	var corrected strings.Builder
	for _, words := range lines {
		if len(words) >= wordFirstSlot && words[wordID] != "vars" {
			id := ID(words[wordID])
			if id != view.Self {
				words[wordEpoch] = "0"
			}
			switch {
			case demote && id == c.Primary:
				words[wordFlags], words[wordPrimary] = strings.Replace(words[wordFlags], "slave", "master", 1), "-"
			case demote && (id == view.Self || view.Nodes[id].Follows == view.Self):
				words = follower(words, lines[primary])
			case id == view.Self:
				words = append(withSlots(words, view.Own().Slots.Minus(c.Given)), c.Arrivals.marks(view)...)
			}
		}
		corrected.WriteString(strings.Join(words, " ") + "\n")
	}
	return corrected.String(), nil
}

// follower makes a line that of a replica. A server refuses the file if a replica's shard-id is not its primary's.
func follower(words, primary []string) []string {
	isShardID := func(field string) bool { return strings.HasPrefix(field, "shard-id=") }
	own, theirs := strings.Split(words[wordAddress], ","), strings.Split(primary[wordAddress], ",")
	if i, j := slices.IndexFunc(own, isShardID), slices.IndexFunc(theirs, isShardID); i >= 0 && j >= 0 {
		own[i] = theirs[j]
	}
	words[wordAddress], words[wordFlags], words[wordPrimary] = strings.Join(own, ","), strings.Replace(words[wordFlags], "master", "slave", 1), primary[wordID]
	return words[:wordFirstSlot]
}

// withSlots keeps the marks of open slots.
func withSlots(words []string, set slots.Set) []string {
	open := slices.DeleteFunc(slices.Clone(words[wordFirstSlot:]), func(word string) bool { return !strings.HasPrefix(word, "[") })
	return slices.Concat(words[:wordFirstSlot], strings.Fields(strings.ReplaceAll(set.String(), ",", " ")), open)
}
