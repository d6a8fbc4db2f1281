package admin

import (
	"cmp"
	"strings"
)

// The families of servers.
const (
	Redis  = "redis"
	Valkey = "valkey"
)

// Server is a family and a release.
type Server struct {
	Family       string
	Major, Minor int64
}

func parseServer(f fields) Server {
	family := Redis
	if f["valkey_version"] != "" {
		family = Valkey
	}
	major, rest, _ := strings.Cut(f[family+"_version"], ".")
	minor, _, _ := strings.Cut(rest, ".")
	parts := fields{"major": major, "minor": minor}
	return Server{family, parts.number("major"), parts.number("minor")}
}

func (s Server) since(family string, major, minor int64) bool {
	return s.Family == family && cmp.Or(cmp.Compare(s.Major, major), cmp.Compare(s.Minor, minor)) >= 0
}

// MovesSlotsAtomically reports whether it can do so with another server of its family.
func (s Server) MovesSlotsAtomically() bool { return s.since(Redis, 8, 4) || s.since(Valkey, 9, 0) }

// SpreadsBans reports whether a node that has forgotten another tells the rest to, for a minute.
func (s Server) SpreadsBans() bool { return s.since(Redis, 7, 2) || s.Family == Valkey }

// PurgesAtTakeover reports whether a replica that becomes a primary deletes its keys in slots that it neither owns nor imports.
func (s Server) PurgesAtTakeover() bool { return s.since(Valkey, 9, 0) }

// ReplicatesOpenSlots reports whether CLUSTER SETSLOT reaches the replicas. It then also waits for a pause of writes to end.
func (s Server) ReplicatesOpenSlots() bool { return s.since(Valkey, 8, 0) }
