package simulation

import (
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/topology"
)

// unsynced is how many writes a power loss can cost the AOF.
const unsynced = 20

// instance models one ordinal: its node, its kubelet, its pod and its volume.
type instance struct {
	w    *world
	name string
	host int
	// drift is how much longer a second lasts on its clock.
	drift float64

	pod              topology.Pod
	revision         int
	terminatingSince time.Time
	disk             disk
	redis            *redis
	manager          *manager
	managerDue       time.Time
}

type disk struct {
	log       []int
	position  grant.Position
	certainty instanceapi.Certainty
	durable   bool
	// led is the epoch that a Redis with no boot guard would go on leading.
	led int64
}

type ending int

const (
	clean ending = iota
	crashed
	lostPower
)

func newInstance(w *world, ordinal int) *instance {
	in := &instance{w: w, name: w.api.cluster.PodName(ordinal), host: ordinal, drift: 0.96 + 0.08*w.random.Float64(), disk: disk{certainty: instanceapi.Exact}}
	w.after(time.Duration(w.random.IntN(250))*time.Millisecond, func() { w.every(250*time.Millisecond, in.tick) })
	return in
}

func (w *world) named(name string) *instance {
	ordinal, _ := w.api.cluster.Ordinal(name)
	return w.instances[ordinal]
}

func (w *world) at(ip string) *instance {
	for _, in := range w.instances {
		if ip != "" && in.pod.IP == ip {
			return in
		}
	}
	return nil
}

func (in *instance) tick() {
	if in.w.down[in.host] > 0 || in.pod.UID == "" {
		return
	}
	if in.pod.Deleting && in.w.reaches(in.host, apiHost) {
		if in.redis == nil {
			in.removePod()
			return
		}
		if in.terminatingSince.IsZero() {
			in.terminatingSince = time.Now()
		}
	}
	if in.manager == nil && !time.Now().Before(in.managerDue) {
		in.manager = newManager(in)
	}
	if r := in.redis; r != nil {
		if r.suspended = r.suspended || r.overrun(); r.runs() {
			r.tick()
		}
	}
	if in.manager != nil {
		in.manager.tick()
	}
}

func (in *instance) wake() {
	if in.manager != nil {
		in.manager.wake(0)
	}
}

func (in *instance) createPod() {
	id := in.w.id()
	in.pod = topology.Pod{UID: types.UID(fmt.Sprint("uid-", id)), IP: fmt.Sprint("ip-", id), Node: fmt.Sprint("node-", in.host), Age: time.Hour}
	in.revision = in.w.api.revision
}

func (in *instance) deletePod() {
	if in.pod.UID != "" {
		in.pod.Deleting, in.w.operator.settled = true, false
		in.w.operator.wake()
	}
}

func (in *instance) removePod() {
	in.pod, in.manager, in.terminatingSince = topology.Pod{}, nil, time.Time{}
	if in.w.emptyDir {
		in.disk = disk{certainty: instanceapi.Exact}
	}
}

func (in *instance) start() {
	id, d := in.w.id(), in.disk
	in.redis = &redis{
		instance: in, process: int64(id), runID: fmt.Sprint("run-", id), alive: true, gated: in.w.minSync > 0,
		log: d.log, epoch: d.position.Epoch, uncertain: d.certainty == instanceapi.AtLeast,
	}
	if in.w.without == bootGuard && d.led != 0 {
		in.redis.primary, in.redis.listening, in.redis.admits = true, true, d.led
	}
}

func (in *instance) exit(how ending) {
	r := in.redis
	if r == nil {
		return
	}
	d := disk{log: r.log, position: in.position(), certainty: in.certainty(), durable: in.disk.durable && !r.live}
	if r.primary {
		d.led = r.epoch
	}
	switch {
	case !r.live:
	case how == clean:
		d.certainty = instanceapi.Exact
	default:
		d.certainty, d.durable = instanceapi.AtLeast, in.w.fsync && r.primary && r.armed != 0
		if d.position.Offset = max(0, d.position.Offset-unsynced); how == lostPower && !in.w.fsync {
			d.log = d.log[:d.position.Offset+in.w.random.Int64N(int64(len(d.log))-d.position.Offset+1)]
		}
	}
	in.w.logf("%s exits with %d writes, as %+v %s", in.name, len(d.log), d.position, d.certainty)
	in.disk, in.redis, r.alive, r.uplink, r.downlinks = d, nil, false, nil, nil
	if m := in.manager; m != nil {
		m.forgetProcess()
	}
}

func (in *instance) killManager(lasts time.Duration) {
	in.manager, in.managerDue = nil, time.Now().Add(lasts)
	if r := in.redis; r != nil && r.gated {
		r.held, r.downlinks, r.listening, r.quorum, r.confirmed, r.gateHolds, r.gateClosed = nil, nil, false, grant.Quorum{}, 0, false, false
	}
}

func (in *instance) powerOff(wipe bool) {
	in.manager = nil
	if in.exit(lostPower); wipe {
		in.disk = disk{certainty: instanceapi.Exact, led: in.disk.led}
	}
}

// thaw lets Redis run before its supervisor does, which only the gate makes safe.
func (in *instance) thaw() {
	if r := in.redis; r != nil && r.gated && r.takesWrites() {
		r.write()
	}
}

func (in *instance) data() []int {
	if in.redis != nil {
		return in.redis.log
	}
	return in.disk.log
}

func (in *instance) position() grant.Position {
	if r := in.redis; r != nil && r.live {
		return grant.Position{Born: in.w.api.cluster.CreationTimestamp.Unix(), Epoch: r.epoch, Offset: int64(len(r.log))}
	}
	return in.disk.position
}

func (in *instance) certainty() instanceapi.Certainty {
	if in.redis != nil && in.redis.live {
		return instanceapi.Live
	}
	return in.disk.certainty
}
