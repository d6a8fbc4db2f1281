package simulation

import (
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
)

// redis models one process, with its supervisor's deadline and its gate. Its offset is the length of its log.
type redis struct {
	*instance
	process int64
	runID   string
	alive   bool
	log     []int
	// epoch is the one that it last synced in, or led. live says that it did so since it started.
	epoch           int64
	live, uncertain bool
	setAside        bool

	primary, paused, listening, failingOver bool
	// source and follows are its replicaof and masteruser; admits is the epoch of its replication user.
	source          string
	follows, admits int64
	uplink          *link
	downlinks       []*link
	linked          bool

	armed     int64
	deadline  time.Time
	suspended bool

	gated, gateClosed, gateHolds bool
	quorum                       grant.Quorum
	admitted                     []string
	confirmed                    int64
	// held are the lengths of the log at the writes whose replies wait.
	held []int
}

type link struct {
	from, to *redis
	acked    int
	// revision is that of the quorum when the last acknowledged barrier began.
	revision int64
}

func (r *redis) overrun() bool { return r.armed != 0 && !time.Now().Before(r.deadline) }

// runs reports whether the process gets to act. A gated one does even past its deadline, until its
// supervisor runs, as after the thaw of a machine.
func (r *redis) runs() bool {
	return r.alive && r.w.down[r.host] == 0 && !r.suspended && (r.gated || !r.overrun())
}

func (r *redis) reachable() bool {
	return r.runs() && r.listening && (!r.gated || r.manager != nil && !r.gateClosed)
}

func (r *redis) takesWrites() bool { return r.primary && !r.paused && !r.gateHolds && r.reachable() }

func (r *redis) write() {
	// A log is never changed in place, so messages and disks can share it.
	r.log = append(slices.Clip(r.log), r.w.id())
	if r.held = append(r.held, len(r.log)); !r.gated {
		r.release(len(r.log))
	}
	r.stream()
}

func (r *redis) release(upTo int) {
	for len(r.held) > 0 && r.held[0] <= upTo {
		r.w.acknowledge(r, r.log[:r.held[0]])
		r.held = r.held[1:]
	}
}

func (r *redis) stream() {
	r.downlinks = slices.DeleteFunc(r.downlinks, func(l *link) bool { return l.to.uplink != l })
	log, revision := r.log, r.quorum.Revision
	for _, l := range r.downlinks {
		if l.acked < len(log) || l.revision != revision {
			r.w.send(r.host, l.to.host, func() { l.receive(log, revision) })
		}
	}
}

// receive works even after the sender has died: its bytes were on their way.
func (l *link) receive(log []int, revision int64) {
	replica, primary := l.to, l.from
	if replica.uplink != l || !replica.runs() || replica.paused && len(log) > len(replica.log) {
		return
	}
	if len(log) > len(replica.log) {
		replica.log = log
	}
	replica.w.send(replica.host, primary.host, func() {
		if slices.Contains(primary.downlinks, l) && primary.reachable() {
			l.acked, l.revision = max(l.acked, len(log)), max(l.revision, revision)
			primary.countAcknowledgements()
		}
	})
}

func (r *redis) countAcknowledgements() {
	var acked []int
	confirming := 0
	for _, l := range r.downlinks {
		if acked = append(acked, l.acked); l.revision == r.quorum.Revision {
			confirming++
		}
	}
	if slices.Sort(acked); r.quorum.Min > 0 && len(acked) >= r.quorum.Min {
		r.release(acked[len(acked)-r.quorum.Min])
	}
	if confirming >= r.quorum.Min {
		r.confirmed = r.quorum.Revision
	}
}

func (r *redis) admit(ips []string) {
	r.admitted = ips
	r.downlinks = slices.DeleteFunc(r.downlinks, func(l *link) bool { return r.gated && !slices.Contains(ips, l.to.pod.IP) })
}

func (r *redis) setUser(epoch int64) {
	if r.admits != epoch {
		r.admits, r.downlinks = epoch, nil
	}
}

func (r *redis) replicaOf(source string, epoch int64) {
	r.primary, r.source, r.follows, r.uplink, r.failingOver = false, source, epoch, nil, false
	r.connect()
}

func (r *redis) becomePrimary() {
	r.primary, r.source, r.uplink, r.downlinks, r.failingOver, r.linked = true, "", nil, nil, false, true
}

// tick is Redis's cron.
func (r *redis) tick() {
	if l := r.uplink; l != nil && !slices.Contains(l.from.downlinks, l) && r.w.reaches(l.from.host, r.host) {
		r.uplink = nil
	}
	r.connect()
	r.stream()
}

// connect is PSYNC, or PSYNC FAILOVER, which promotes the other end before this one hears of it.
func (r *redis) connect() {
	to, epoch, failingOver := r.w.at(r.source), r.follows, r.failingOver
	if to == nil || r.uplink != nil {
		return
	}
	current := func() bool { return r.runs() && r.uplink == nil && r.source == to.pod.IP && r.follows == epoch }
	r.w.ask(r.host, to.host, func() {
		source := to.redis
		if source == nil || !source.reachable() || source.admits != epoch || source.gated && !slices.Contains(source.admitted, r.pod.IP) {
			return
		}
		if failingOver && !source.primary {
			source.becomePrimary()
			to.wake()
		}
		if !source.primary {
			return
		}
		l, log := &link{from: source, to: r}, source.log
		r.w.ask(to.host, r.host, func() {
			if current() && source.admits == epoch {
				r.attach(l, log)
			}
		})
	})
}

func (r *redis) attach(l *link, log []int) {
	source := l.from
	if source.gated && !slices.Contains(source.admitted, r.pod.IP) {
		return
	}
	// A partial resync brings the rest of the log only later.
	if !r.live || !startsWith(log, r.log) {
		r.w.checkResync(r, log)
		r.log = log
	}
	r.uplink, r.epoch, r.live, r.linked = l, r.follows, true, true
	r.failingOver, r.uncertain, r.setAside = false, false, false
	source.downlinks = append(slices.DeleteFunc(source.downlinks, func(old *link) bool { return old.to.instance == r.instance }), l)
	source.stream()
	r.wake()
}

func (r *redis) info() redisadmin.Info {
	info := redisadmin.Info{
		RunID: r.runID, Listening: r.listening, Primary: r.primary, Offset: int64(len(r.log)), FailingOver: r.failingOver,
		Source: r.source, SourceEpoch: r.follows, LinkUp: r.uplink != nil, NeverLinked: !r.linked,
	}
	if r.primary {
		info.Replicas = map[string]int64{}
		for _, l := range r.downlinks {
			info.Replicas[l.to.pod.IP] = int64(len(r.log) - l.acked)
		}
	}
	return info
}
