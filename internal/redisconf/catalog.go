package redisconf

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// aliases are other names of options, in Redis or in Valkey. Each stands for the name that most servers know.
var aliases = map[string]string{
	"lua-time-limit": "busy-reply-threshold",
	"primaryauth":    "masterauth",
	"primaryuser":    "masteruser",

	"lua-enable-insecure-api": "lua-enable-deprecated-api",
	"server-cpulist":          "server_cpulist",
	"bio-cpulist":             "bio_cpulist",
	"aof-rewrite-cpulist":     "aof_rewrite_cpulist",
	"bgsave-cpulist":          "bgsave_cpulist",
}

// owned lists the options that users cannot set, with the reason. A final * matches any ending.
var owned = []struct {
	reason string
	names  []string
}{
	{"use spec.cluster", []string{"cluster-node-timeout", "cluster-replica-validity-factor"}},
	{"it applies only in cluster mode", ofClusterMode},
	{"it decides which instance is the primary", []string{
		"replicaof", "masterauth", "masteruser", "replica-read-only", "replica-announce*", "replica-priority",
		"replica-ignore-maxmemory", "replica-ignore-disk-write-errors", "cluster-*", "sentinel"}},
	{"use spec.minSyncReplicas", []string{"min-replicas-to-write", "min-replicas-max-lag"}},
	{"the sync gate gives each replica one connection", []string{SecondLink, "dual-channel-replication-enabled"}},
	{"use spec.tlsSecret or spec.tls", []string{"tls-*"}},
	{"use spec.authSecret, spec.users or spec.aclConfigSecret", []string{"requirepass", "user", "aclfile"}},
	{"the Services and the instance manager depend on it", []string{
		"port", "bind*", "unixsocket*", "protected-mode", "rename-command", "enable-*", "rdma-*"}},
	{"the server would not start on a node whose kernel lacks Multipath TCP", []string{"mptcp", "repl-mptcp"}},
	{"it needs a capability that the pods do not have", []string{"socket-mark-id"}},
	{"it must find the data on the volume", []string{"dir", "dbfilename", "appendfilename", "appenddirname"}},
	{"it starts and stops the server", []string{
		"daemonize", "supervised", "pidfile", "logfile", "syslog-*", "include", "loadmodule", "shutdown-on-*"}},
}

// ofClusterMode are the options of cluster mode that are the user's.
var ofClusterMode = []string{
	"cluster-require-full-coverage", "cluster-allow-reads-when-down", "cluster-allow-pubsubshard-when-down",
	"cluster-databases", "cluster-slot-stats-enabled",
}

func ownership(name string) string {
	for _, group := range owned {
		if slices.ContainsFunc(group.names, func(pattern string) bool {
			prefix, open := strings.CutSuffix(pattern, "*")
			return name == pattern || open && strings.HasPrefix(name, prefix)
		}) {
			return "the operator owns this option: " + group.reason
		}
	}
	return ""
}

// secret reports whether an option's value is too private to repeat in an error.
func secret(name string) bool {
	return name == "requirepass" || name == "masterauth" || name == "user" || strings.HasSuffix(name, "-pass")
}

// bootOnly holds the options that CONFIG SET refuses on some server, each with the check of its value.
var bootOnly = map[string]func(string) string{
	"databases":           between(1, 65536),
	"io-threads":          between(1, 128),
	"tcp-backlog":         between(0, 1<<31-1),
	"io-threads-do-reads": yesOrNo,
	"rdbchecksum":         yesOrNo,
	"disable-thp":         yesOrNo,
	"always-show-logo":    yesOrNo,
	"set-proc-title":      yesOrNo,

	"lua-enable-deprecated-api": yesOrNo,
	"server_cpulist":            processors,
	"bio_cpulist":               processors,
	"aof_rewrite_cpulist":       processors,
	"bgsave_cpulist":            processors,

	// Redis 8 can turn these off at any time, but on only at the start.
	"key-memory-histograms":      yesOrNo,
	"cluster-slot-stats-enabled": yesOrNo,

	// Only Valkey has these.
	"cluster-databases": between(1, 65536),
	"hash-seed":         atMostBytes(256),
}

var processorList = regexp.MustCompile(`^(\d{1,4}(-\d{1,4}(:[1-9]\d{0,3})?)?(,|$))*$`)

func processors(value string) string {
	if !processorList.MatchString(value) {
		return `must be a list of processors, such as "0,2-7" or "0-7:2"`
	}
	return ""
}

func atMostBytes(limit int) func(string) string {
	return func(value string) string {
		if len(value) > limit {
			return fmt.Sprintf("must have at most %d bytes", limit)
		}
		return ""
	}
}

func between(low, high int) func(string) string {
	return func(value string) string {
		// Redis refuses the sign and the leading zeros that Atoi takes.
		if n, err := strconv.Atoi(value); err != nil || n < low || n > high || strconv.Itoa(n) != value {
			return fmt.Sprintf("must be a whole number from %d to %d", low, high)
		}
		return ""
	}
}

func yesOrNo(value string) string {
	if !strings.EqualFold(value, "yes") && !strings.EqualFold(value, "no") {
		return "must be yes or no"
	}
	return ""
}
