package redisconf

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// aliases are other names of options, in Redis or in Valkey.
var aliases = map[string]string{
	"lua-time-limit": "busy-reply-threshold",
	"primaryauth":    "masterauth",
	"primaryuser":    "masteruser",
}

// owned lists the options that users cannot set, with the reason. A final * matches any ending.
var owned = []struct {
	reason string
	names  []string
}{
	{"use spec.cluster", []string{"cluster-node-timeout", "cluster-replica-validity-factor"}},
	{"it decides which instance is the primary", []string{
		"replicaof", "masterauth", "masteruser", "replica-read-only", "replica-announce*", "replica-priority",
		"replica-ignore-maxmemory", "replica-ignore-disk-write-errors", "cluster-*", "sentinel"}},
	{"use spec.minSyncReplicas", []string{"min-replicas-to-write", "min-replicas-max-lag"}},
	{"the sync gate gives each replica one connection", []string{SecondLink, "dual-channel-replication-enabled"}},
	{"use spec.tlsSecret or spec.tls", []string{"tls-*"}},
	{"use spec.authSecret, spec.users or spec.aclConfigSecret", []string{"requirepass", "user", "aclfile"}},
	{"the Services and the instance manager depend on it", []string{
		"port", "bind*", "unixsocket*", "protected-mode", "rename-command", "enable-*"}},
	{"it must find the data on the volume", []string{"dir", "dbfilename", "appendfilename", "appenddirname"}},
	{"it starts and stops the server", []string{
		"daemonize", "supervised", "pidfile", "logfile", "syslog-*", "include", "loadmodule", "shutdown-on-*"}},
}

// whileDown are the options of cluster mode that are the user's: what to serve while a shard is down.
var whileDown = []string{"cluster-require-full-coverage", "cluster-allow-reads-when-down", "cluster-allow-pubsubshard-when-down"}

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

// bootOnly holds the options that CONFIG SET refuses, each with the check of its value.
var bootOnly = map[string]func(string) string{
	"databases":           between(1, 65536),
	"io-threads":          between(1, 128),
	"tcp-backlog":         between(0, 1<<31-1),
	"io-threads-do-reads": yesOrNo,
	"rdbchecksum":         yesOrNo,
	"disable-thp":         yesOrNo,
	"always-show-logo":    yesOrNo,
	"set-proc-title":      yesOrNo,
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
