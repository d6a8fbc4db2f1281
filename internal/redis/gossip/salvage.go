package gossip

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

var (
	storedSecret      = regexp.MustCompile(`,client-ipv4=[0-9a-f]{40}`)
	storedSecretToEnd = regexp.MustCompile(`(?s)` + storedSecret.String() + `.*?(,(?:tcp-port|tls-port|shard-id)=)`)
	storedNode        = regexp.MustCompile(`(?m)^([0-9a-f]{40}) ([0-9a-f.:]{1,39}:\d+@\d+)`)
	storedSelf        = regexp.MustCompile(`(?m)^[0-9a-f]{40} \S*(,shard-id=\w+)\S* myself,.*$`)
	storedVars        = regexp.MustCompile(`\n(vars .*)\n+$`)
)

// withoutSecrets returns a nodes.conf without the secrets that Valkey has stored in it, and the stray bytes after them.
func withoutSecrets(text string) string {
	if !storedSecret.MatchString(text) {
		return text
	}
	// If stray bytes look like the rest of a line, the real rest is left over, or gives some node a second line.
	cut := storedSecretToEnd.ReplaceAllString(text, "$1")
	nodes := strings.Count(cut, "\n") - 1
	if view, err := Parse(cut); err == nil && len(view.Nodes) == nodes && len(storedNode.FindAllString(cut, -1)) == nodes {
		return cut
	}
	return cmp.Or(salvage(text), text)
}

// salvage keeps what a node cannot learn again: its own line, its epochs, and where the others are. They are left with no slots,
// as if just met, and the rest of its shard follows its primary. It is empty if the own line is in doubt.
func salvage(text string) string {
	own, found := latestOwnLine(text)
	vars := storedVars.FindStringSubmatch(text)
	if !found || vars == nil {
		return ""
	}
	self := own.view.Self
	lines, seen, primary := []string{own.text}, map[ID]bool{self: true}, cmp.Or(own.view.Own().Follows, self)
	for _, match := range storedNode.FindAllStringSubmatch(text, -1) {
		id, address, role := ID(match[1]), match[2], "master -"
		if redisv1.ShardOf(id.Ordinal()) == redisv1.ShardOf(self.Ordinal()) {
			if address += "," + own.shardField; id != primary {
				role = "slave " + string(primary)
			}
		}
		if !seen[id] {
			lines, seen[id] = append(lines, fmt.Sprintf("%s %s %s 0 0 0 disconnected", id, address, role)), true
		}
	}
	return strings.Join(append(lines, vars[1]), "\n") + "\n"
}

type ownLine struct {
	text, shardField string
	epoch            uint64
	view             View
}

// latestOwnLine tells the node's line from earlier copies among the stray bytes. A replica's line has its primary's epoch, so that
// never falls. Two lines of one epoch that differ in their primary or their slots cannot be told apart.
func latestOwnLine(text string) (latest ownLine, found bool) {
	for _, match := range storedSelf.FindAllStringSubmatch(text, -1) {
		view, err := Parse(match[0])
		if err != nil || storedSecret.MatchString(match[0]) {
			continue
		}
		words, known := strings.Fields(match[0]), strings.Fields(latest.text)
		switch epoch, err := strconv.ParseUint(words[wordEpoch], 10, 64); {
		case err != nil:
		case latest.text == "" || epoch > latest.epoch:
			latest, found = ownLine{match[0], match[1], epoch, view}, true
		case epoch == latest.epoch:
			found = found && words[wordPrimary] == known[wordPrimary] && slices.Equal(words[wordFirstSlot:], known[wordFirstSlot:])
		}
	}
	return latest, found
}
