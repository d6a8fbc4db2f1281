package simulation

import (
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
)

// apiServer never changes an object in place, so what was read stays as it was.
type apiServer struct {
	cluster                      *redisv1.RedisCluster
	grant                        *grant.Grant
	clusterVersion, leaseVersion int
	renewals                     int
	requests                     []redisv1.RedisSwitchover
	// revision counts the changes of the spec that need new pods.
	revision int
}

func newAPIServer(s schedule) apiServer {
	cluster := &redisv1.RedisCluster{ObjectMeta: metav1.ObjectMeta{Name: "r", CreationTimestamp: metav1.Now(), Annotations: map[string]string{}}}
	spec := &cluster.Spec
	spec.Instances, spec.MinSyncReplicas, spec.Failover.LeaseDuration.Duration = int32(s.instances), int32(s.minSync), 2*time.Second
	if spec.Storage.Type = redisv1.StoragePVC; s.emptyDir {
		spec.Storage.Type = redisv1.StorageEmptyDir
	}
	return apiServer{cluster: cluster}
}

func (a *apiServer) edit(change func(*redisv1.RedisCluster)) {
	a.cluster = a.cluster.DeepCopy()
	change(a.cluster)
	a.clusterVersion++
}

func fencesOf(cluster *redisv1.RedisCluster) redisv1.Fences {
	fences, _ := cluster.Fences() //nolint:errcheck // The simulation writes no bad one.
	return fences
}

func (a *apiServer) editFences(change func(*redisv1.Fences)) {
	a.edit(func(cluster *redisv1.RedisCluster) {
		fences := fencesOf(cluster)
		change(&fences)
		cluster.SetFences(fences)
	})
}

func (a *apiServer) find(name string) int {
	return slices.IndexFunc(a.requests, func(request redisv1.RedisSwitchover) bool { return request.Name == name })
}

func (a *apiServer) create(request redisv1.RedisSwitchover) {
	if a.find(request.Name) < 0 {
		request.UID, request.CreationTimestamp = types.UID(request.Name), metav1.Now()
		a.requests = append(slices.Clip(a.requests), request)
	}
}

func (a *apiServer) editRequest(name string, change func(*redisv1.RedisSwitchover)) {
	a.requests = slices.Clone(a.requests)
	request := &a.requests[a.find(name)]
	change(request)
	request.Generation++
}

// swap is the compare-and-swap on the Lease.
func (w *world) swap(version int, g grant.Grant) bool {
	if version != w.api.leaseVersion {
		return false
	}
	w.logf("Lease: epoch %d, holder %s, revoked %t, switching %t, voters %d, quorum %+v", g.Epoch, g.Holder.Name, g.Revoked, g.Switching(), len(g.Terms.Voters()), g.Assured())
	w.api.grant = &g
	w.api.leaseVersion++
	w.notify()
	return true
}

func (w *world) notify() {
	w.operator.wake()
	for _, in := range w.instances {
		if in.manager != nil && in.manager.running() {
			in.manager.watch()
		}
	}
}
