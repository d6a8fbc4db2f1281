package gossip

import (
	"errors"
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

var errOwnLineInDoubt = errors.New("stray bytes, which Valkey stored beside Redis 8, leave the node's own line in doubt")

// withoutSecrets returns a nodes.conf without the secrets that Valkey has stored in it, and the stray bytes after them.
func withoutSecrets(text string) (string, error) {
	if !storedSecret.MatchString(text) {
		return text, nil
	}
	// If stray bytes look like the rest of a line, the real rest is left over, or gives some node a second line.
	cut := storedSecretToEnd.ReplaceAllString(text, "$1")
	nodes := strings.Count(cut, "\n") - 1
	if view, err := Parse(cut); err == nil && len(view.Nodes) == nodes && len(storedNode.FindAllString(cut, -1)) == nodes {
		return cut, nil
	}
	return salvage(text)
}

// salvage keeps what a node cannot learn again: its own line, its epochs, and where the others are. They are left with no slots,
// as if just met, and the rest of its shard follows its primary.
func salvage(text string) (string, error) {
	own, found := latestOwnLine(text)
	vars := storedVars.FindStringSubmatch(text)
	if !found || vars == nil {
		return "", errOwnLineInDoubt
	}
	self, primary := ID(own.words[wordID]), ID(own.words[wordPrimary])
	if primary == "-" {
		primary = self
	}
	lines, seen := []string{strings.Join(own.words, " ")}, map[ID]bool{self: true}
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
	return strings.Join(append(lines, vars[1]), "\n") + "\n", nil
}

type ownLine struct {
	words      []string
	shardField string
	epoch      uint64
}

// latestOwnLine tells the node's line from earlier copies among the stray bytes. A replica's line has its primary's epoch, so that
// never falls. Two lines of one epoch that differ in their primary or their slots cannot be told apart.
func latestOwnLine(text string) (latest ownLine, found bool) {
	for _, match := range storedSelf.FindAllStringSubmatch(text, -1) {
		if _, err := Parse(match[0]); err != nil || storedSecret.MatchString(match[0]) {
			continue
		}
		words, known := strings.Fields(match[0]), latest.words
		switch epoch, err := strconv.ParseUint(words[wordEpoch], 10, 64); {
		case err != nil:
		case known == nil || epoch > latest.epoch:
			latest, found = ownLine{words, match[1], epoch}, true
		case epoch == latest.epoch:
			found = found && words[wordPrimary] == known[wordPrimary] && slices.Equal(words[wordFirstSlot:], known[wordFirstSlot:])
		}
	}
	return latest, found
}
