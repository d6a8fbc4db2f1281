package simulation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// session is one client's connection to Redis.
type session struct {
	*conn
	id   int
	user string
	// blocked says that its command waits for a pause to end, or for replicas.
	blocked bool
	// ip is the one that a replica has announced, and link is set once it has asked for the stream.
	ip   string
	link *downlink
	// asking lets its next command use a slot that is being imported.
	asking bool
	// queued is not nil in a transaction.
	queued [][]string
}

func (r *redis) serveSession(c *conn) {
	s := &session{conn: c, id: r.w.id(), user: conf.ApplicationUser}
	r.sessions = append(r.sessions, s)
	defer func() { r.sessions = slices.DeleteFunc(r.sessions, func(other *session) bool { return other == s }) }()
	for {
		command, err := c.readCommand()
		if err != nil || !r.await(always) || c.closed || strings.EqualFold(command[0], "quit") {
			return
		}
		c.write(r.execute(s, strings.ToLower(command[0]), command[1:]))
	}
}

// kill closes the connections that pass a test, and counts them.
func (r *redis) kill(test func(*session) bool) (count int) {
	for _, s := range r.sessions {
		if !s.closed && test(s) {
			s.close()
			count++
		}
	}
	r.wake()
	return count
}

func (r *redis) execute(s *session, name string, args []string) string {
	if s.queued != nil && name != "exec" {
		s.queued = append(s.queued, append([]string{name}, args...))
		return "+QUEUED\r\n"
	}
	switch name {
	case "multi":
		s.queued = [][]string{}
		return ok
	case "exec":
		commands, replies := s.queued, []string{}
		s.queued = nil
		for _, command := range commands {
			replies = append(replies, r.execute(s, command[0], command[1:]))
		}
		return nested(replies...)
	case "hello":
		return refusal("ERR unknown command")
	case "auth":
		if !slices.Contains(r.users[args[0]], "#"+credentials.Hash(args[1])) {
			return refusal("WRONGPASS invalid username-password pair")
		}
		s.user = args[0]
		return ok
	case "info":
		return bulk(r.info())
	case "command":
		// With no command known to be plain, the gate shares no connection.
		return words()
	case "replconf":
		return r.replconf(s, args)
	}
	defer r.w.checkWriters()
	defer r.wake()
	switch name {
	case "config":
		return r.config(args[0], args[1:])
	case "acl":
		return r.acl(args[0], args[1:])
	case "client":
		return r.client(args[0], args[1:])
	}
	if r.loading {
		return refusal("LOADING Redis is loading the dataset in memory")
	}
	return r.executeLoaded(s, name, args)
}

func (r *redis) executeLoaded(s *session, name string, args []string) string {
	switch name {
	case "ping":
		return "+PONG\r\n"
	case "function":
		return either(args[0] == "list", words(), bulk("\x0a\x00checksum"))
	case "get", "set", "unlink", "restore-asking":
		return r.executeOnKey(s, name, args)
	case "asking":
		s.asking = true
		return ok
	case "memory":
		return integer(entryBytes)
	case "migrate":
		return r.migrate(args)
	case "write":
		return r.write(s, number(args[0]))
	case "spublish":
		if r.block(s, func() bool { return !r.paused() }) && r.primary && r.bus == nil {
			r.feed(0)
		}
		return integer(0)
	case "debug":
		if r.options["enable-debug-command"] == "" {
			return refusal("ERR DEBUG command not allowed")
		}
		if r.primary {
			r.feed(0)
		}
		return ok
	case "wait":
		return r.wait(s, int(number(args[0])), time.Duration(number(args[1]))*time.Millisecond)
	case "save":
		r.pod.volume.writeSnapshot(r.snapshot())
		return ok
	case "bgsave":
		saved := r.snapshot()
		r.saving = true
		r.later(r.w.saveTime, func() { r.pod.volume.writeSnapshot(saved); r.saving = false })
		return ok
	case "replicaof":
		return r.replicaOf(args[0] + ":" + args[1])
	case "psync":
		return r.psync(s, args)
	case "failover":
		return r.failover(args)
	case "cluster":
		return r.bus.execute(strings.ToLower(args[0]), args[1:])
	default:
		r.w.broken("the model", "Redis has no command %s", name)
		return refusal("ERR unknown command")
	}
}

// block is false if the client, or the process, is gone by the time that a test passes.
func (r *redis) block(s *session, test func() bool) bool {
	s.blocked = true
	defer func() { s.blocked = false }()
	return r.await(func() bool { return s.closed || test() }) && !s.closed
}

func (r *redis) write(s *session, id int64) string {
	holds := r.primary || r.options["replica-read-only"] == "no"
	switch {
	case holds && !r.block(s, func() bool { return !r.paused() }):
		return ""
	case r.bus != nil && !r.bus.serves():
		return refusal("CLUSTERDOWN")
	case !r.primary:
		return refusal("READONLY")
	case int64(len(r.downlinks(true))) < number(r.options[conf.MinReplicas]):
		return refusal("NOREPLICAS")
	}
	r.w.checkWrite(r, id)
	r.apply(id)
	r.feed(id)
	return ok
}

func (r *redis) wait(s *session, enough int, timeout time.Duration) string {
	offset, end := r.offset, time.Now().Add(timeout)
	count := func() int {
		return len(slices.DeleteFunc(r.downlinks(true), func(l *downlink) bool { return l.acked < offset }))
	}
	timer := time.AfterFunc(timeout, r.wake)
	defer timer.Stop()
	if r.block(s, func() bool { return !r.primary || count() >= enough || !time.Now().Before(end) }); !r.primary {
		return refusal("UNBLOCKED")
	}
	return integer(count())
}

func (r *redis) config(verb string, args []string) string {
	var reply []string
	if verb == "get" {
		for _, name := range args {
			if value, known := r.options[name]; known {
				reply = append(reply, name, value)
			}
		}
		return words(reply...)
	}
	for option := range slices.Chunk(args, 2) {
		switch name, value := option[0], option[1]; {
		case name == "port":
			r.w.trace.printf("%s listens on port %s", r.pod.name, value)
			r.listenAt(value)
		case name == "appendonly" && value == "yes" && !r.appendOnly():
			r.rewriteAOF()
		}
		r.options[option[0]] = option[1]
	}
	return ok
}

func (r *redis) acl(verb string, args []string) string {
	switch verb {
	case "setuser":
		r.users[args[0]] = args[1:]
		return ok
	case "deluser":
		delete(r.users, args[0])
		return integer(r.kill(func(s *session) bool { return s.user == args[0] }))
	default:
		return words(slices.Sorted(maps.Keys(r.users))...)
	}
}

func (r *redis) client(verb string, args []string) string {
	switch verb {
	case "pause":
		r.pausedUntil = time.Now().Add(time.Duration(number(args[0])) * time.Millisecond)
	case "unpause":
		r.pausedUntil = time.Time{}
	case "kill":
		if args[0] == "type" {
			// One that is still shaking hands, or receiving a snapshot, is no client yet.
			if r.linkUp {
				r.hangUp()
			}
			return integer(1)
		}
		return integer(r.kill(func(s *session) bool { return args[1] == either(args[0] == "id", strconv.Itoa(s.id), s.user) }))
	case "list":
		var list strings.Builder
		for _, s := range r.sessions {
			fmt.Fprintf(&list, "id=%d flags=%s cmd=write user=%s\n", s.id, either(s.blocked, "b", "N"), s.user)
		}
		return bulk(list.String())
	}
	return ok
}

func (r *redis) info() string {
	var text strings.Builder
	add := func(pairs ...string) {
		for pair := range slices.Chunk(pairs, 2) {
			text.WriteString(pair[0] + ":" + pair[1] + "\r\n")
		}
	}
	offset := strconv.FormatInt(r.offset, 10)
	add("run_id", r.runID, "tcp_port", r.options["port"], "loading", digit(r.loading), "db0", "keys="+strconv.Itoa(len(r.data)),
		"aof_enabled", digit(r.appendOnly()), "aof_rewrite_in_progress", digit(r.rewriting), "rdb_bgsave_in_progress", digit(r.saving),
		"role", either(r.primary, "master", "slave"), "master_replid", r.history, "master_repl_offset", offset,
		"master_replid2", cmp.Or(r.formerHistory, strings.Repeat("0", 40)), "second_repl_offset", strconv.FormatInt(r.fork+1, 10),
		"repl_backlog_active", digit(r.hasBacklog), "master_failover_state", either(r.failingOver, "failover-in-progress", "no-failover"))
	if !r.primary {
		ip, port, _ := strings.Cut(r.source, ":")
		add("master_host", ip, "master_port", port, "master_link_status", either(r.linkUp, "up", "down"),
			"master_sync_in_progress", digit(r.syncing), "slave_repl_offset", either(r.resumable, offset, "1"))
		if !r.linkUp {
			add("master_link_down_since_seconds", either(r.linkDownAt.IsZero(), "-1", seconds(r.linkDownAt)))
		}
	}
	links := r.downlinks(false)
	add("connected_slaves", strconv.Itoa(len(links)))
	for i, l := range links {
		add("slave"+strconv.Itoa(i), fmt.Sprintf("ip=%s,state=%s,offset=%d,lag=%s", l.ip, either(l.online, "online", "wait_bgsave"), l.acked, seconds(l.heardAt)))
	}
	return text.String()
}

func seconds(since time.Time) string { return strconv.Itoa(int(time.Since(since).Seconds())) }
