package conf

import (
	"slices"
	"strconv"
	"strings"
)

const (
	// ManagerUser is the Redis user of the instance manager.
	ManagerUser = "operator"
	// ApplicationUser is the Redis user of applications.
	ApplicationUser = "default"
	// SentinelUser is the user of the Sentinels, on the instances and on each other.
	SentinelUser = "sentinel"
	// MigrationUser is the user by which one primary of a Redis Cluster gives another its slots.
	MigrationUser = "migration"

	// TrialUser exists for a moment, to have Redis judge some rules. Nobody can log in as it.
	TrialUser = "operator-trial"

	// ImportUser is MigrationUser with a password for one attempt, so that what an earlier attempt has sent cannot arrive late.
	ImportUser = shardUserPrefix + "import"
	// LeadingLogin is that of a leased shard's primary. In cluster mode Redis follows a primary by itself, so one that must not is given
	// a login that no server has. It also tells a manager that has restarted which role it had given Redis.
	LeadingLogin = shardUserPrefix + "leading"
	// DetachedLogin is the same for a replica that follows nobody.
	DetachedLogin = shardUserPrefix + "detached"

	// StandbyLogin is what the primary of a standby cluster logs in to its own manager as. It tells that Redis from a replica.
	StandbyLogin = replicationUserPrefix + "standby"

	replicationUserPrefix = "replication-"
	shardUserPrefix       = "shard-"
)

// Reserved reports whether a user is one of the operator's own. Every other is an application's.
func Reserved(user string) bool {
	return slices.Contains([]string{ManagerUser, SentinelUser, MigrationUser, TrialUser}, user) ||
		strings.HasPrefix(user, replicationUserPrefix) || strings.HasPrefix(user, shardUserPrefix)
}

// AdministratorRules allow everything.
func AdministratorRules(passwordHash string) []string {
	return rules(passwordHash, "~*", "&*", "+@all")
}

// ReplicationRules let a replica sync, and nothing else.
func ReplicationRules(passwordHash string) []string {
	return rules(passwordHash, "+psync", "+replconf", "+ping")
}

// MigrationRules let a primary give another its function libraries, open a slot there, send it keys, and close the slot.
// A replica uses them to learn its primary's RDB format from a dump, and a former primary to learn what its successor has.
func MigrationRules(passwordHash string) []string {
	return rules(passwordHash, "~*", "+cluster|nodes", "+cluster|info", "+cluster|setslot", "+select", "+restore-asking",
		"+function|list", "+function|load", "+function|dump", "+info")
}

// ImportRules also let a primary send any write, as Valkey's atomic migration does.
func ImportRules(passwordHash string) []string {
	return rules(passwordHash, "~*", "&*", "+@all", "-@admin", "+cluster")
}

// ShardUser is the user that a shard's replicas log in as. No other shard has it, so a replica cannot sync from
// whichever pod gets its primary's address.
func ShardUser(shard int) string { return shardUserPrefix + strconv.Itoa(shard) }

func rules(passwordHash string, permissions ...string) []string {
	return append([]string{"on", "resetpass", "#" + passwordHash}, permissions...)
}

// ReplicationUser is the user that replicas log in as during an epoch. Only the process that was promoted
// in that epoch has it, or its successor in a switchover, so a replica cannot sync from any other, whatever now answers at that address.
func ReplicationUser(epoch int64) string { return replicationUserPrefix + strconv.FormatInt(epoch, 10) }

// EpochOfUser is the inverse of ReplicationUser. It is zero for any other name.
func EpochOfUser(user string) int64 {
	number, found := strings.CutPrefix(user, replicationUserPrefix)
	epoch, err := strconv.ParseInt(number, 10, 64)
	if !found || err != nil {
		return 0
	}
	return epoch
}
