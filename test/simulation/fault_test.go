package simulation

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
)

func (w *world) inject(f fault) {
	cluster := w.api.cluster()
	ordinals := cluster.Spec.Ordinals()
	primary, _ := cluster.Ordinal(cmp.Or(cluster.Status.CurrentPrimary, cluster.Status.Shard(0).Primary))
	name := cluster.PodName(ordinals[(max(0, slices.Index(ordinals, primary))+f.victim)%len(ordinals)])
	node, _ := w.nodeFor(name)
	primaryNode, _ := w.nodeFor(cluster.PodName(primary))
	other := []int{0, 1, 2, operatorNode, apiNode, primaryNode, primaryNode, 3}[f.other]
	w.trace.printf("FAULT: %s %s (other %d), for %s", f.kind, name, other, f.lasts)
	cut := func(from, to int) {
		if from != to {
			w.during(f, &w.cut[from][to])
		}
	}
	cutOff := func(node int) {
		for other := range nodes {
			cut(node, other)
			cut(other, node)
		}
	}
	switch f.kind {
	case isolate:
		cutOff(node)
	case hideEpoch:
		if r := w.pods[name].redis(); r != nil && r.primary && r.runs() {
			r.bus.raiseEpochUnheard(1+int64(f.lasts/time.Millisecond%2), func(node int) bool { return node == other })
			if cutOff(node); other < workers {
				cutOff(other)
			}
		}
	case cutBothWays:
		cut(other, node)
		cut(node, other)
	case cutOneWay:
		cut(other, node)
	case slowLink:
		w.during(f, &w.slow[node])
	case restartOperator:
		w.operator.end()
		w.after(f.lasts, w.startOperator)
	case stopAPIServer:
		w.during(f, &w.down[apiNode])
	case staleCaches:
		w.during(f, &w.api.stale)
	case restoreLease:
		w.restoreLease(f.other)
	case powerOff, loseVolume, freeze:
		w.harmNode(f, node)
	case killRedis, killManager, lag:
		w.harmPod(f, w.pods[name])
	default:
		w.actAsUser(f, name)
	}
}

// during raises a counter for as long as a fault lasts.
func (w *world) during(f fault, counter *int) {
	*counter++
	w.after(f.lasts, func() { *counter-- })
}

func (w *world) harmNode(f fault, node int) {
	w.down[node]++
	pods := slices.DeleteFunc(w.sortedPods(), func(p *pod) bool { return p.node != node })
	for _, p := range pods {
		if f.kind != freeze {
			p.halt(lostPower)
		}
		if f.kind == loseVolume {
			p.volume.wipe()
		}
	}
	w.after(f.lasts, func() {
		w.down[node]--
		for _, p := range pods {
			// Redis may thaw before its supervisor does, which only the gate makes safe.
			if p.supervisor != nil && !w.gated() {
				p.supervisor.expire()
			}
			if r := p.redis(); r != nil {
				r.wake()
			}
		}
	})
}

func (w *world) harmPod(f fault, p *pod) {
	switch {
	case p == nil || p.supervisor == nil:
	case f.kind == killRedis:
		p.supervisor.kill(killed)
	case f.kind == killManager:
		p.killManager()
		p.managerDue = time.Now().Add(f.lasts)
	default:
		w.during(f, &p.lagging)
	}
}

// restoreLease puts an earlier copy back, as a restore of etcd does. The copies are counted from the first that has a holder.
func (w *world) restoreLease(number int) {
	old := w.api.leases[min(1+number, len(w.api.leases)-1)]
	edit(w.api, old.Name, func(lease *coordinationv1.Lease) { lease.Annotations, lease.Spec = old.Annotations, old.Spec })
}

func (w *world) editCluster(change func(*redisv1.RedisCluster)) {
	cluster := w.api.cluster().DeepCopy()
	change(cluster)
	w.must(w.api.update(cluster, false))
}

func (w *world) editFences(change func(redisv1.Fences) redisv1.Fences) {
	w.editCluster(func(cluster *redisv1.RedisCluster) {
		fences, err := cluster.Fences()
		w.must(err)
		cluster.SetFences(change(fences))
	})
}

func (w *world) actAsUser(f fault, pod string) {
	switch f.kind {
	case fenceByUser:
		w.editFences(func(f redisv1.Fences) redisv1.Fences { f.All = f.All.With(pod); return f })
		w.after(f.lasts, func() { w.editFences(func(f redisv1.Fences) redisv1.Fences { f.All = f.All.Without(pod); return f }) })
	case switchOver:
		w.request(redisv1.SwitchoverDefault, pod)
	case force:
		w.request(redisv1.SwitchoverForce, pod)
	case takeOver:
		w.request(redisv1.SwitchoverTakeover, pod)
	case abort:
		request := w.request(redisv1.SwitchoverDefault, pod)
		w.after(f.lasts/50, func() { edit(w.api, request, func(r *redisv1.RedisSwitchover) { r.Spec.Abort = true; r.Generation++ }) })
	case deletePod:
		// A disruption budget lets an eviction through only when all is well. Volumes that go with their pods outlast nothing else.
		if object := find[*corev1.Pod](w.api.objects, pod); object != nil && (w.theme != planned || w.fences() && !w.emptyDir || w.calm()) {
			w.api.delete(object)
		}
	case changePolicy:
		w.editCluster(func(cluster *redisv1.RedisCluster) {
			cluster.Spec.Cluster.FailoverPolicy = either(cluster.Spec.LeasesShards(), redisv1.FailoverByVote, redisv1.FailoverByLease)
		})
	case failSource, failDestination:
		w.addShard(f)
	case spread:
		w.editCluster(func(cluster *redisv1.RedisCluster) {
			cluster.Spec.PrimaryPlacement = &redisv1.PrimaryPlacement{Spread: true}
		})
	case rollOut:
		w.editCluster(func(cluster *redisv1.RedisCluster) {
			metav1.SetMetaDataAnnotation(&cluster.ObjectMeta, redisv1.AnnotationRestartedAt, time.Now().Format(time.RFC3339Nano))
		})
	case resize:
		w.editCluster(func(cluster *redisv1.RedisCluster) {
			if spec := &cluster.Spec; w.mode != redisv1.ModeCluster {
				spec.Instances = int32(2 + f.other%4)
				spec.MinSyncReplicas = min(int32(w.minSync*(1+f.victim%2)), spec.Instances-1)
			}
		})
	}
}

func (w *world) calm() bool {
	return w.settled(w.start) && !slices.ContainsFunc(all[*corev1.Pod](w.api.objects), func(pod *corev1.Pod) bool { return pod.DeletionTimestamp != nil })
}

func (w *world) request(mode redisv1.SwitchoverMode, target string) string {
	request := &redisv1.RedisSwitchover{
		ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: fmt.Sprint("request-", w.id())},
		Spec:       redisv1.RedisSwitchoverSpec{ClusterName: clusterName, Mode: mode, Target: target, Timeout: metav1.Duration{Duration: time.Second}},
	}
	w.forced = w.forced || mode != redisv1.SwitchoverDefault
	w.must(w.api.create(request))
	return request.Name
}

// overrideIfAsked is the user who reads the condition, once every instance has long been back and nothing more can come.
func (w *world) overrideIfAsked(healed time.Time) {
	status := w.api.cluster().Status
	if time.Since(healed) <= 30*time.Second+2*w.loadTime || time.Since(w.overridden) < time.Minute {
		return
	}
	accept := func(shard *int32) {
		w.trace.printf("the user accepts a loss")
		w.overridden = time.Now()
		edit(w.api, w.request(redisv1.SwitchoverTakeover, ""), func(request *redisv1.RedisSwitchover) { request.Spec.Shard = shard })
	}
	for _, lease := range status.ShardLeases {
		if lease.Reason == redisv1.ReasonAwaitingQuorum {
			accept(&lease.Index)
		}
	}
	if w.mode != redisv1.ModeCluster && clusterstatus.Get(status.Conditions, redisv1.ConditionPrimaryAvailable).Reason == redisv1.ReasonAwaitingQuorum {
		accept(nil)
	}
}
