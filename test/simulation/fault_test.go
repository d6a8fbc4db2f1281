package simulation

import (
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func (w *world) inject(f fault) {
	cluster := w.api.cluster
	primary, _ := cluster.Ordinal(cluster.Status.CurrentPrimary)
	in := w.instances[(primary+f.victim)%int(cluster.Spec.Instances)]
	other := []int{0, 1, 2, operatorHost, apiHost, primary, primary, 3}[f.other]
	w.logf("FAULT: %s %s (other %d), for %s", f.kind, in.name, other, f.lasts)
	during := func(counter *int) {
		*counter++
		w.after(f.lasts, func() { *counter-- })
	}
	cut := func(a, b int) {
		if a != b {
			during(&w.cut[a][b])
		}
	}
	switch f.kind {
	case killRedis:
		in.exit(crashed)
	case killManager:
		in.killManager(f.lasts)
	case powerOff, loseVolume:
		during(&w.down[in.host])
		in.powerOff(f.kind == loseVolume)
	case freeze:
		during(&w.down[in.host])
		w.after(f.lasts, in.thaw)
	case isolate:
		for host := range hosts {
			cut(in.host, host)
			cut(host, in.host)
		}
	case cutBothWays:
		cut(other, in.host)
		cut(in.host, other)
	case cutOneWay:
		cut(other, in.host)
	case slowLink:
		during(&w.slow[in.host])
	case restartOperator:
		w.startOperator()
		during(&w.down[operatorHost])
	case stopAPIServer:
		during(&w.down[apiHost])
	case staleCaches:
		during(&w.stale)
	default:
		w.actAsUser(f, in)
	}
}

func (w *world) actAsUser(f fault, in *instance) {
	calm := w.operator.settled
	switch f.kind {
	case fenceByUser:
		w.api.editFences(func(f *redisv1.Fences) { f.All = f.All.With(in.name) })
		w.after(f.lasts, func() { w.api.editFences(func(f *redisv1.Fences) { f.All = f.All.Without(in.name) }) })
	case switchOver:
		w.request(redisv1.SwitchoverDefault, in.name)
	case force:
		w.request(redisv1.SwitchoverForce, in.name)
	case takeOver:
		w.request(redisv1.SwitchoverTakeover, in.name)
	case abort:
		request := w.request(redisv1.SwitchoverDefault, in.name)
		w.after(f.lasts/50, func() { w.api.editRequest(request, func(r *redisv1.RedisSwitchover) { r.Spec.Abort = true }) })
	case deletePod:
		// A disruption budget lets an eviction through only when all is well. Volumes that go with their
		// pods outlast nothing else.
		if calm || w.theme != planned || !w.emptyDir {
			in.deletePod()
		}
	case rollOut:
		w.api.revision++
		w.operator.settled = false
	case resize:
		w.api.edit(func(cluster *redisv1.RedisCluster) {
			cluster.Spec.Instances = int32(2 + f.other%(maxInstances-1))
			cluster.Spec.MinSyncReplicas = int32(min(w.minSync*(1+f.victim%2), int(cluster.Spec.Instances)-1))
		})
		w.operator.settled = false
	}
}

func (w *world) request(mode redisv1.SwitchoverMode, target string) string {
	name := fmt.Sprint("request-", w.id())
	w.api.create(redisv1.RedisSwitchover{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       redisv1.RedisSwitchoverSpec{Mode: mode, Target: target, Timeout: metav1.Duration{Duration: time.Second}},
	})
	w.operator.wake()
	return name
}

// overrideIfAsked is the user who reads the condition, once every instance is back and nothing more can come.
func (w *world) overrideIfAsked() {
	if w.operator.reason == redisv1.ReasonAwaitingQuorum {
		w.overridden = true
		w.request(redisv1.SwitchoverTakeover, "")
	}
}
