package simulation

import (
	"slices"
	"strconv"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/observer"
	"github.com/redisoperator/redis-operator/internal/topology"
)

// operator models the observer and the reconcilers around topology's decisions.
type operator struct {
	w            *world
	observations map[types.UID]*observer.Observation
	polledAt     map[types.UID]time.Time
	renewal      [2]int64
	renewalSeen  time.Time
	busy, dirty  bool
	passedAt     time.Time

	// settled says that the last pass found a primary, every replica in sync, and nothing to do.
	settled         bool
	reason, awaited string
}

// startOperator replaces the leader. What the last one has sent is still on its way.
func (w *world) startOperator() {
	w.operator = &operator{w: w, observations: map[types.UID]*observer.Observation{}, polledAt: map[types.UID]time.Time{}}
}

func (o *operator) observation(uid types.UID) *observer.Observation {
	if o.observations[uid] == nil {
		o.observations[uid] = &observer.Observation{}
	}
	return o.observations[uid]
}

func (o *operator) hear(in *instance, status *instanceapi.Status) {
	o.w.ask(in.host, operatorHost, func() {
		seen := o.observation(status.PodUID)
		seen.Connected, seen.FailedPolls = true, 0
		if last := seen.Status; last == nil || last.Revision < status.Revision || last.Revision == status.Revision && last.Sequence < status.Sequence {
			seen.Status, seen.SeenAt = status, time.Now()
		}
		o.wake()
	})
}

func (o *operator) tick() {
	for _, in := range o.w.instances {
		uid := in.pod.UID
		if uid == "" || o.w.down[operatorHost] > 0 {
			continue
		}
		seen, linked := o.observation(uid), o.w.reaches(in.host, operatorHost) && o.w.reaches(operatorHost, in.host)
		answers, due := linked && in.manager != nil, time.Since(o.polledAt[uid]) >= 5*time.Second
		if due {
			o.polledAt[uid] = time.Now()
		}
		switch {
		case answers && (due || !seen.Connected):
			o.hear(in, in.manager.status())
		case !answers && due:
			seen.Connected = false
			seen.FailedPolls++
		case !answers && linked:
			seen.Connected = false
		}
	}
	if !o.settled || time.Since(o.passedAt) >= time.Second {
		o.wake()
	}
}

func (o *operator) wake() {
	if o.dirty = true; o.busy {
		return
	}
	o.busy = true
	o.w.after(o.w.latency(operatorHost), o.pass)
}

// pass decides on what it reads now, and its writes land later, by when that may be out of date.
func (o *operator) pass() {
	w := o.w
	if o.dirty = false; w.operator != o || !w.reaches(operatorHost, apiHost) {
		o.busy = false
		return
	}
	s, read := o.snapshot(), w.api
	step, update := w.next(s), topology.NextUpdate(s)
	o.note(s, step, update)
	delay := w.latency(apiHost)
	if w.stale > 0 {
		delay = time.Duration(w.random.Int64N(int64(1500 * time.Millisecond)))
	}
	w.after(delay, func() {
		if w.down[apiHost] == 0 {
			o.apply(s, read, step)
			o.tendPods(s, update)
		}
		if o.busy = false; o.dirty {
			o.wake()
		}
	})
}

func (o *operator) note(s topology.Snapshot, step topology.Step, update topology.Update) {
	wait, _ := step.(topology.Wait)
	o.passedAt, o.reason, o.awaited = s.Now, wait.Reason, wait.Message+" "+update.Message
	o.settled = wait.Reason == redisv1.ReasonPromotionComplete && update.Reason == "" && s.Grant.Former == nil &&
		!slices.ContainsFunc(s.Switchovers, func(request redisv1.RedisSwitchover) bool { return !request.Finished() }) &&
		!slices.ContainsFunc(s.Instances, func(in topology.Instance) bool {
			return in.Pod.Deleting || in.Name != s.Cluster.Status.CurrentPrimary && !s.InSync(in)
		})
}

func (o *operator) snapshot() topology.Snapshot {
	api := &o.w.api
	if g := api.grant; g != nil && o.renewal != [2]int64{g.Epoch, int64(api.renewals)} {
		o.renewal, o.renewalSeen = [2]int64{g.Epoch, int64(api.renewals)}, time.Now()
	}
	s := topology.Snapshot{Now: time.Now(), Cluster: api.cluster, Grant: api.grant, RenewalSeenAt: o.renewalSeen, Switchovers: api.requests}
	wanted := topology.WantedOrdinals(api.cluster)
	for ordinal, in := range o.w.instances {
		if in.pod.UID == "" && !slices.Contains(wanted, ordinal) {
			continue
		}
		seen := o.observation(in.pod.UID)
		view := topology.Instance{
			Name: in.name, Ordinal: ordinal, Wanted: slices.Contains(wanted, ordinal), Pod: in.pod,
			MayHoldData: api.cluster.Status.Epoch > 0 && (!o.w.emptyDir || in.pod.UID != ""),
			Status:      seen.Status, SeenAt: seen.SeenAt, Connected: seen.Connected, FailedPolls: seen.FailedPolls,
		}
		view.Pod.Ready, view.Pod.Outdated = seen.Status != nil && seen.Status.Ready, in.pod.UID != "" && in.revision != api.revision
		s.Instances = append(s.Instances, view)
	}
	return s
}

// next is topology.Next, less the rule that the run leaves out.
func (w *world) next(s topology.Snapshot) topology.Step {
	step := topology.Next(s)
	fence, fencing := step.(topology.Fence)
	_, detaching := step.(topology.Detach)
	switch {
	case w.without == leaseWait && fencing && fence.RetryAfter > 0:
		return topology.ConfirmFence{By: redisv1.FenceLeaseExpired}
	case w.without == detachFirst && detaching:
		s.Instances = slices.Clone(s.Instances)
		for i, in := range s.Instances {
			if in.Connected {
				s.Instances[i].Status = new(*in.Status)
				s.Instances[i].Status.Following, s.Instances[i].Status.Vote.Promised = 0, s.Grant.Epoch
			}
		}
		return topology.Next(s)
	case w.without == promotionQuorum && s.Grant != nil && s.Grant.Revoked:
		s.Grant = new(*s.Grant)
		s.Grant.Quorum.Min = 0
		return topology.Next(s)
	default:
		return step
	}
}

func (o *operator) apply(s topology.Snapshot, read apiServer, step topology.Step) {
	w := o.w
	switch step := step.(type) {
	case topology.Fence:
		o.fence(s, read, step)
	case topology.Detach:
		o.call(s, step.Instances, func(m *manager) { m.detach(s.Grant.Epoch) })
	case topology.Store:
		o.store(s, read, step.Grant)
		return
	case topology.Promote:
		o.call(s, []string{s.Grant.Holder.Name}, func(m *manager) { m.promote(*s.Grant) })
	case topology.Request:
		o.request(s, step)
	case topology.Unfence:
		if read.clusterVersion == w.api.clusterVersion {
			w.api.editFences(func(f *redisv1.Fences) { *f = f.AfterFailover() })
			w.notify()
		}
	default:
		_, waiting := step.(topology.Wait)
		if read.clusterVersion == w.api.clusterVersion && (!waiting || s.Grant != nil && o.outOfStep(s, step)) {
			w.logf("%T%+[1]v", step)
			w.api.edit(func(cluster *redisv1.RedisCluster) { topology.Enter(s, step, &cluster.Status) })
			w.notify()
		}
	}
	for _, request := range s.Switchovers {
		if request.Finished() {
			continue
		}
		if status := topology.Progress(s, request).Status; status.Phase != request.Status.Phase && w.api.requests[w.api.find(request.Name)].Generation == request.Generation {
			w.logf("%s to %q is %s: %s", request.Name, status.To, status.Phase, status.Conditions[0].Message)
			w.api.editRequest(request.Name, func(r *redisv1.RedisSwitchover) { r.Status = status })
			o.wake()
		}
	}
}

func (o *operator) outOfStep(s topology.Snapshot, step topology.Step) bool {
	status := s.Cluster.Status
	topology.Enter(s, step, &status)
	return status.TargetPrimary != s.Cluster.Status.TargetPrimary || !slices.Equal(status.Voters, s.Cluster.Status.Voters)
}

func (o *operator) fence(s topology.Snapshot, read apiServer, step topology.Fence) {
	w, revoked := o.w, *s.Grant
	if revoked.Revoked = true; step.Revoke && !w.swap(read.leaseVersion, revoked) {
		return
	}
	o.call(s, step.Ask, func(m *manager) { m.resign(revoked.Epoch) })
	if step.Annotate && read.clusterVersion == w.api.clusterVersion {
		w.api.editFences(func(f *redisv1.Fences) { *f = f.WithFailover(revoked.Holder.Name) })
		w.notify()
	}
	if step.RetryAfter > 0 {
		w.after(step.RetryAfter, o.wake)
	}
}

func (o *operator) store(s topology.Snapshot, read apiServer, g grant.Grant) {
	if !o.w.swap(read.leaseVersion, g) || s.Grant == nil || g.Epoch == s.Grant.Epoch {
		return
	}
	lossy := g.Switchover != nil && g.Switchover.Force || slices.ContainsFunc(s.Switchovers, func(request redisv1.RedisSwitchover) bool {
		return request.Spec.Mode == redisv1.SwitchoverTakeover && request.Status.Phase == redisv1.SwitchoverRunning
	})
	fenced := fencesOf(s.Cluster).All
	var rivals []*redis
	for _, in := range s.Instances {
		r := o.w.named(in.Name).redis
		if in.Connected && !in.Pod.Deleting && !fenced.Covers(in.Name) && !in.Status.Fenced && r != nil && r.runID == in.Status.RunID &&
			in.Status.Role == instanceapi.RoleSlave && in.Status.Data.Certainty == instanceapi.Live && in.Status.Lease == nil {
			rivals = append(rivals, r)
		}
	}
	o.w.checkGrant(g, lossy, rivals)
}

func (o *operator) call(s topology.Snapshot, names []string, act func(*manager)) {
	for _, name := range names {
		in, uid := o.w.named(name), s.Instance(name).Pod.UID
		o.w.send(operatorHost, in.host, func() {
			if m := in.manager; m != nil && in.pod.UID == uid {
				act(m)
				m.wake(0)
			}
		})
	}
}

func (o *operator) request(s topology.Snapshot, request topology.Request) {
	o.w.api.create(redisv1.RedisSwitchover{
		ObjectMeta: metav1.ObjectMeta{Name: request.Name, Annotations: map[string]string{redisv1.AnnotationEpoch: strconv.FormatInt(s.Cluster.Status.Epoch, 10)}},
		Spec:       redisv1.RedisSwitchoverSpec{Mode: redisv1.SwitchoverDefault, Timeout: metav1.Duration{Duration: 5 * time.Second}},
	})
	o.wake()
}

// tendPods is the ClusterReconciler.
func (o *operator) tendPods(s topology.Snapshot, update topology.Update) {
	if update.Request.Name != "" {
		o.request(s, update.Request)
	}
	for _, view := range s.Instances {
		surplus := !view.Wanted && o.reason == redisv1.ReasonPromotionComplete && !slices.Contains(s.Cluster.Status.Voters, view.Name)
		switch in := o.w.named(view.Name); {
		case in.pod.UID != view.Pod.UID || in.pod.Deleting:
		case in.pod.UID == "":
			in.createPod()
		case surplus || view.Name == update.Replace:
			o.w.logf("the operator deletes %s", in.name)
			in.deletePod()
		}
	}
}
