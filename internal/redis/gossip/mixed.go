package gossip

import (
	"regexp"
	"slices"
	"strings"
)

// This file is for a cluster that has both Redis and Valkey, as while its image changes.
//
// Redis 8 gossips a secret under the number that Valkey uses for the IP that a node announces to clients. Valkey shows it in place of
// that node's IP, and stores it. It also expects the text to end with a zero, so stray bytes of its memory may follow. Those are often
// part of an earlier view, so nothing in the text tells where they end.

const secretLength = 40

var shownSecret = regexp.MustCompile(`(?m)^[0-9a-f]{40} [0-9a-f]{40}`)

// ShowsSecret reports whether CLUSTER NODES has a secret in place of an IP.
func ShowsSecret(text string) bool { return shownSecret.MatchString(text) }

// WithoutStrayBytes returns CLUSTER NODES with one line for each node. It needs what CLUSTER SHARDS gave as their IPs at the same moment.
func WithoutStrayBytes(text string, ips map[ID]string) string {
	var clean strings.Builder
	for text != "" {
		id, rest, _ := strings.Cut(text, " ")
		if ip := ips[ID(id)]; len(ip) > secretLength && strings.HasPrefix(rest, ip) {
			clean.WriteString(id + " " + ip[:secretLength])
			text = rest[len(ip):]
		}
		var line string
		line, text, _ = strings.Cut(text, "\n")
		clean.WriteString(line + "\n")
	}
	return clean.String()
}

// At reports whether the node is known at an IP. Where a secret hides that, it is enough that the node answers.
func (n Node) At(ip string) bool {
	return n.IP == ip || len(n.IP) >= secretLength && !n.Suspected
}

// portableFields are those after a node's address in nodes.conf that every server since Redis 7.2 knows.
var portableFields = []string{"shard-id", "tcp-port", "tls-port"}

// Portable returns a nodes.conf without the fields that only some servers know. A server refuses the whole file over one such
// field, as Redis does over Valkey's client-ipv4, and the nodes tell each other of them again.
func Portable(text string) (string, error) {
	text, err := withoutSecrets(text)
	if err != nil {
		return "", err
	}
	var portable strings.Builder
	for line := range strings.Lines(text) {
		// id ip:port@bus,hostname,name=value,... flags
		words := strings.SplitN(line, " ", 3)
		if len(words) == 3 {
			words[1] = strings.Join(slices.DeleteFunc(strings.Split(words[1], ","), func(field string) bool {
				name, _, named := strings.Cut(field, "=")
				return named && !slices.Contains(portableFields, name)
			}), ",")
		}
		portable.WriteString(strings.Join(words, " "))
	}
	return portable.String(), nil
}
