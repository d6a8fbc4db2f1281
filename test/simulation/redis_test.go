package simulation

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// redis models one process. Its offset grows by entryBytes with each entry of the replication stream.
type redis struct {
	*program
	supervisor *supervisorModel
	pod        *pod
	runID      string
	// changed wakes the commands that wait.
	changed  *sync.Cond
	options  map[string]string
	users    map[string][]string
	sessions []*session

	data             dataset
	loading, exiting bool
	// migrating says that it is waiting for the reply to a MIGRATE.
	migrating   bool
	pausedUntil time.Time
	// rewriting says that it is writing its first AOF, and saving a snapshot. Both take the schedule's saveTime.
	rewriting, saving bool
	// rewrites numbers the rewrites, so that one which has been overtaken is dropped.
	rewrites int
	// unsynced are the times of its latest writes to the AOF.
	unsynced []time.Time

	replication
	// bus is nil outside cluster mode.
	bus *clusterBus
	observations
}

func startRedis(s *supervisorModel, file []directive) *redis {
	w := s.w
	r := &redis{
		program: w.newProgram(s.node, s.ip), supervisor: s, pod: s.pod, runID: fmt.Sprint("run-", w.id()), changed: sync.NewCond(&w.mu),
		options: map[string]string{"appendonly": "no", "appendfsync": "everysec", "no-appendfsync-on-rewrite": "no", "save": "3600 1"},
		users:   map[string][]string{}, loading: true,
	}
	r.primary, r.history = true, r.newHistory()
	for _, line := range file {
		switch line.name {
		case "user":
			r.users[line.values[0]] = line.values[1:]
		case "replicaof":
			r.primary, r.source = false, strings.Join(line.values, ":")
		default:
			r.options[line.name] = line.values[0]
		}
	}
	if r.options["cluster-enabled"] == "yes" {
		r.startBus()
	}
	r.serve(filepath.Base(r.options["unixsocket"]), r.serveSession)
	r.listenAt(r.options["port"])
	r.load()
	return r
}

func (r *redis) load() {
	disk := r.pod.volume
	stored := dump{data: parseDataset(disk.read(aofFile))}
	if !r.appendOnly() {
		stored = disk.readSnapshot(snapshotFile)
	} else if disk.read(manifestFile) == "" {
		disk.writeAOF(nil)
	}
	r.later(either(len(stored.data) > 0, r.w.loadTime, 0), func() {
		if r.data, r.loading = stored.data, false; stored.history != "" {
			r.history, r.offset, r.resumable = stored.history, stored.offset, true
		}
		r.w.trace.printf("%s has loaded %d writes", r.pod.name, len(r.data))
		if r.primary && r.resumable {
			r.beginHistory()
		}
		r.connect()
		r.w.checkWriters()
	})
}

// runs is false while the process is frozen, or is busy with its exit or with a MIGRATE.
func (r *redis) runs() bool {
	return r.alive() && !r.exiting && !r.migrating && !r.supervisor.state.Suspended && r.w.down[r.node] == 0
}

func (r *redis) wake() { r.changed.Broadcast() }

// await returns once the process runs and a test passes. It is false if the process has ended.
func (r *redis) await(test func() bool) bool {
	for r.alive() && (!r.runs() || !test()) {
		r.changed.Wait()
	}
	return r.alive()
}

func always() bool { return true }

// later does something after a time, as soon as the process runs.
func (r *redis) later(delay time.Duration, act func()) {
	r.w.after(delay, func() {
		if r.await(always) {
			act()
			r.wake()
		}
	})
}

func (r *redis) paused() bool     { return time.Now().Before(r.pausedUntil) || r.failingOver }
func (r *redis) appendOnly() bool { return r.options["appendonly"] == "yes" }
func (r *redis) listening() bool  { return r.options["port"] != "0" }

// reachable includes the time in which the manager has its port, and relays the Sentinels to it.
func (r *redis) reachable() bool {
	return r.listening() || r.synced && r.pod.ready && r.pod.manager != nil && r.pod.manager.listeners[strconv.Itoa(redisv1.RedisPort)] != nil
}

func (r *redis) listenAt(port string) {
	if old := r.listeners[strconv.Itoa(redisv1.RedisPort)]; old != nil {
		old.close()
	}
	if r.options["port"] = port; r.listening() {
		r.serve(port, r.serveSession)
	}
}

// apply takes a write into the data, and into the AOF.
func (r *redis) apply(id int64) {
	if r.data = append(r.data, id); r.appendOnly() && !r.rewriting {
		r.pod.volume.appendToAOF(id)
		r.unsynced = append(slices.DeleteFunc(r.unsynced, func(at time.Time) bool { return time.Since(at) > time.Second }), time.Now())
	}
}

// rewriteAOF leaves the old files as they are until it ends.
func (r *redis) rewriteAOF() {
	r.rewrites++
	rewrite := r.rewrites
	r.rewriting, r.unsynced = true, nil
	r.later(r.w.saveTime, func() {
		if rewrite == r.rewrites {
			r.pod.volume.writeAOF(r.data)
			r.rewriting = false
		}
	})
}

func (r *redis) snapshot() dump {
	return dump{slices.Clip(r.data), either(r.resumable, r.history, ""), r.offset}
}

func (r *redis) tick() {
	if r.wake(); r.runs() && !r.loading {
		r.tickReplication()
		if r.bus != nil {
			r.bus.tick()
		}
	}
}

func (r *redis) term() {
	if !r.runs() || r.rewriting && !r.loading {
		return
	}
	r.exiting = true
	r.w.after(max(r.w.exitTime, time.Millisecond), func() {
		if !r.alive() {
			return
		}
		if r.options["save"] != "" && !r.loading {
			r.pod.volume.writeSnapshot(r.snapshot())
		}
		r.supervisor.kill(exited)
	})
}

func (r *redis) exit(how ending) {
	r.w.trace.printf("%s exits with %d writes, at offset %d: %s", r.pod.name, len(r.data), r.offset, cmp.Or(how, "cleanly"))
	if how == lostPower && len(r.unsynced) > 0 && r.options["appendfsync"] != "always" && time.Since(r.unsynced[0]) < 2*time.Second {
		r.pod.volume.loseUnsynced(len(r.unsynced))
	}
	r.w.noteExit(r, how)
	r.end()
}

// end also lets the commands that wait find that out.
func (r *redis) end() {
	r.program.end()
	r.wake()
}
