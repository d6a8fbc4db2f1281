package simulation

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

const (
	writeInterval = 100 * time.Millisecond
	// documentedLoss is the most that a failover with no gate may lose: twice conf.MaxReplicaLag, and the time to notice.
	documentedLoss = 25 * time.Second
)

// promises is what the clients know, and what the checks have to remember. P1 to P8 are the rows of "Promised" in docs/guarantees.md.
type promises struct {
	violation string
	// groups are by shard. Outside cluster mode there is one.
	groups [4]group
	writes map[int64]write
	grants map[int64]grant.Grant
	// volumes says how the last Redis of each pod name has ended.
	volumes map[string]volumeHistory

	// forced says that a user has asked for Force or Takeover.
	forced bool
	// overridden is when a user last accepted a loss, as the status asked for that.
	overridden time.Time
	// moves counts the changes of primary.
	moves int
}

// group is the history of one primary and its replicas.
type group struct {
	// kept is the data up to the last acknowledged write that no loss has been accepted for.
	kept dataset
	// writer is the last write's Redis, and term the latest in which a write was taken.
	writer  *redis
	term    int64
	lastAck time.Time
	// lossyEpoch is the last epoch that a user made with Force or Takeover.
	lossyEpoch int64
	// rivals are the replicas that the last grant's holder was chosen over.
	rivals []*redis
}

// write is one that a Redis has taken.
type write struct {
	by *redis
	at time.Time
	// term orders the primaries of a group. With a lease, it is the epoch.
	term int64
	// data is the dataset up to it.
	data dataset
}

// observations are what the checks remember of one Redis.
type observations struct {
	// promotedIn rises with each promotion of any Redis.
	promotedIn int64
	// synced says that it has been a primary, or linked to one, since it started.
	synced bool
}

type volumeHistory struct {
	// uncertain says that nobody can know how much a crash has left there. led says that it was last a primary's.
	uncertain, led bool
}

func (w *world) broken(promise, format string, args ...any) {
	if w.violation == "" {
		w.violation = promise + ": " + fmt.Sprintf(format, args...)
		w.trace.printf("VIOLATION of %s", w.violation)
	}
}

// fences reports whether P1 and P2 apply. The Sentinels and Redis Cluster's vote do not fence.
func (w *world) fences() bool {
	return w.mode == redisv1.ModeStandalone || w.leasedShards && w.theme != policies
}

func (w *world) gated() bool { return w.fences() && w.minSync > 0 }

func (w *world) groupOf(p *pod) *group { return w.groupAt(p.ordinal) }

func (w *world) groupAt(ordinal int) *group {
	if w.mode == redisv1.ModeCluster {
		return &w.groups[redisv1.ShardOf(ordinal)]
	}
	return &w.groups[0]
}

func (w *world) acknowledgedSince(since time.Time) bool {
	return !slices.ContainsFunc(w.groups[:either(w.mode == redisv1.ModeCluster, w.api.cluster().Spec.Sharding().Shards, 1)], func(g group) bool {
		return !g.lastAck.After(since) || time.Since(g.lastAck) > time.Second
	})
}

// runClient writes to one pod, from beside it, for as long as that exists.
func (p *pod) runClient() {
	w, client := p.w, p.w.newProgram(p.node, p.ip)
	defer client.end()
	var c *conn
	for w.sleep(client.ctx, writeInterval) && w.pods[p.name] == p {
		if r := p.redis(); r == nil || !r.primary && !r.paused() || w.down[p.node] > 0 {
			continue
		}
		var err error
		if c == nil || c.closed {
			if c, err = client.dial(client.ctx, "tcp", fmt.Sprint(":", redisv1.RedisPort)); err != nil {
				continue
			}
		}
		id := int64(w.id())
		c.deadline = time.Now().Add(5 * time.Second)
		c.write(words("write", strconv.FormatInt(id, 10)))
		if reply, err := c.readLine(); err != nil {
			c.close()
		} else if reply == "+OK" {
			w.acknowledge(w.writes[id])
		}
	}
}

func (w *world) acknowledge(taken write) {
	g := w.groupOf(taken.by.pod)
	if w.theme == controlPlane && !g.lastAck.IsZero() && time.Since(g.lastAck) > time.Second {
		w.broken("P7", "a healthy cluster has taken no write for %s", time.Since(g.lastAck))
	}
	switch {
	case w.gated() && taken.term < g.lossyEpoch:
	case taken.term == g.term:
		g.kept, g.lastAck = taken.data, time.Now()
	case w.gated() && g.writer.data.startsWith(taken.data):
		// The gate may deliver a reply late, of a write that is safe.
	case w.fences() || w.theme == planned:
		w.broken("P1", "%s acknowledged a write in term %d, after one was taken in term %d", taken.by.pod.name, taken.term, g.term)
	}
}

// checkWrite runs before a Redis takes a write.
func (w *world) checkWrite(r *redis, id int64) {
	g, term := w.groupOf(r.pod), either(w.fences(), r.supervisor.state.Epoch, r.promotedIn)
	if w.fences() && w.grants[term].RunID != r.runID {
		w.broken("P3", "%s takes a write with no grant", r.pod.name)
	}
	if !r.synced && !w.fences() && term == 0 {
		// The primary of a shard has restarted, and has been let go on.
		w.notePromotion(r)
		term = r.promotedIn
	}
	if term > g.term {
		if g.writer != nil && g.writer.pod.name != r.pod.name {
			w.moves++
		}
		g.term, g.writer = term, r
		w.checkSuccessor(r, g)
	}
	w.writes[id] = write{r, time.Now(), term, append(slices.Clip(r.data), id)}
}

// checkSuccessor runs when a new primary takes its first write.
func (w *world) checkSuccessor(r *redis, g *group) {
	for _, rival := range g.rivals {
		if rival.alive() && len(rival.data) > len(r.data) && rival.data.startsWith(r.data) {
			w.broken("P4", "%s is promoted with %d writes, though %s has %d", r.pod.name, len(r.data), rival.pod.name, len(rival.data))
		}
	}
	for _, p := range w.pods {
		wanted := slices.Contains(w.api.cluster().Spec.Ordinals(), p.ordinal)
		if len(r.data) == 0 && !w.forced && wanted && w.groupOf(p) == g && p.volume.read(aofFile) != "" {
			w.broken("P4", "the empty %s is promoted, though %s has data", r.pod.name, p.name)
		}
	}
	shared := g.kept.sharedWith(r.data)
	switch lost := g.kept[len(shared):]; {
	case len(lost) == 0 || w.fences() && g.term == g.lossyEpoch:
	case w.gated():
		w.broken("P6", "%s is promoted without %d acknowledged writes", r.pod.name, len(lost))
	case w.theme == planned && !w.emptyDir || w.fences() && w.grants[g.term].Switchover != nil:
		w.broken("P5", "a planned move to %s has lost %d writes", r.pod.name, len(lost))
	case w.theme == slowSync && w.writes[lost[len(lost)-1]].at.Sub(w.writes[lost[0]].at) > documentedLoss:
		w.broken("P4", "%s is promoted without %d writes, which is more than a failover may lose", r.pod.name, len(lost))
	}
	g.kept, g.rivals = shared, nil
}

// checkWriters runs after each command that may have let a Redis take writes.
func (w *world) checkWriters() {
	writers := map[*group]*redis{}
	for _, p := range w.pods {
		r := p.redis()
		if r == nil || !w.fences() || !r.primary || r.loading || r.paused() || !r.runs() {
			continue
		}
		// A gate that lacks its replicas acknowledges nothing, whatever Redis takes.
		if behindGate := w.gated() && r.supervisor.state.Epoch != 0 && !r.supervisor.overrun(); !r.listening() && !behindGate {
			continue
		}
		if writer := writers[w.groupOf(p)]; writer != nil {
			w.broken("P2", "%s and %s both take writes", writer.pod.name, p.name)
		}
		writers[w.groupOf(p)] = r
	}
}

// checkFullSync runs before a full sync replaces a replica's data. Under Redis Cluster's vote, only a former primary's is kept.
func (w *world) checkFullSync(r *redis, data dataset) {
	history := w.volumes[r.pod.name]
	if !data.startsWith(r.data) && !history.uncertain && (history.led || w.mode != redisv1.ModeCluster || w.fences()) && !r.pod.volume.hasSetAside(r.data) {
		w.broken("P8", "%s loses %d writes to a full sync, and has not set them aside", r.pod.name, len(r.data)-len(r.data.sharedWith(data)))
	}
}

func (w *world) notePromotion(r *redis) {
	r.promotedIn, r.synced, w.volumes[r.pod.name] = int64(w.id()), true, volumeHistory{led: true}
}

func (w *world) noteSync(r *redis) { r.synced, w.volumes[r.pod.name] = true, volumeHistory{} }

func (w *world) noteExit(r *redis, how ending) {
	if how != exited {
		w.volumes[r.pod.name] = volumeHistory{uncertain: true}
	}
	r.pod.reachedSince = time.Time{}
}

// noteReach keeps track of the replicas that the operator must have taken into account.
func (w *world) noteReach() {
	for _, p := range w.pods {
		seen, r := w.operator.observer.Observation(p.uid), p.redis()
		fenced, _ := sidecar.Fenced(w.api.cluster(), p.name, 0)
		if !seen.Connected || r == nil || r.primary || !r.synced || r.loading || fenced || seen.Status.Fenced || seen.Status.Lease != nil ||
			seen.Status.RunID != r.runID || find[*corev1.Pod](w.api.objects, p.name).DeletionTimestamp != nil {
			p.reachedSince = time.Time{}
		} else if p.reachedSince.IsZero() {
			p.reachedSince = time.Now()
		}
	}
}

// noteGrant runs whenever the grant in a Lease changes.
func (w *world) noteGrant(made grant.Grant) {
	if _, known := w.grants[made.Epoch]; known || made.Revoked {
		return
	}
	cluster := w.api.cluster()
	holder, _ := cluster.Ordinal(made.Holder.Name)
	g := w.groupAt(holder)
	w.grants[made.Epoch], g.rivals = made, nil
	takeover := slices.ContainsFunc(all[*redisv1.RedisSwitchover](w.api.objects), func(request *redisv1.RedisSwitchover) bool {
		target, named := cluster.Ordinal(request.Spec.Target)
		return request.Spec.Mode == redisv1.SwitchoverTakeover && !request.Finished() && (!named || w.groupAt(target) == g)
	})
	if takeover || made.Switchover != nil && made.Switchover.Force {
		g.lossyEpoch = made.Epoch
		return
	}
	w.noteReach()
	for _, p := range w.sortedPods() {
		if w.fences() && w.groupOf(p) == g && !p.reachedSince.IsZero() && time.Since(p.reachedSince) > 2*time.Second {
			g.rivals = append(g.rivals, p.redis())
		}
	}
}

// checkElection runs when a replica asks for votes. A shard has one authority: the vote, or else its lease.
func (w *world) checkElection(r *redis) {
	if lease := find[*coordinationv1.Lease](w.api.objects, w.api.cluster().ShardLeaseName(redisv1.ShardOf(r.pod.ordinal))); lease != nil {
		if g, err := grant.Read(lease); err != nil || !g.Delegated() {
			w.broken("P2", "%s stands for election, though its shard's lease is in force", r.pod.name)
		}
	}
}
