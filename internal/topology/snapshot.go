// Package topology makes the decisions about who is the primary. It is pure: a Snapshot goes in and a
// Step comes out, so every decision can be read, and tested, without a cluster.
package topology

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// Snapshot is all that a decision may depend on. Its times are on the operator's own clock.
type Snapshot struct {
	Now     time.Time
	Cluster *redisv1.RedisCluster
	// Grant is nil when there is no Lease.
	Grant *grant.Grant
	// RenewalSeenAt is when the operator first saw the Lease's last renewal, or else its grant.
	RenewalSeenAt time.Time
	// Instances are those that are wanted or have a pod, by ordinal.
	Instances []Instance
	// Sentinels are the same for the Sentinels.
	Sentinels []Instance
	// Nodes holds the nodes, of those that the instances and the grant name, that still exist. It is nil
	// when the operator may not read nodes.
	Nodes map[string]Node
	// Switchovers are the cluster's RedisSwitchovers.
	Switchovers []redisv1.RedisSwitchover
}

// Instance is one ordinal of a cluster.
type Instance struct {
	Name    string
	Ordinal int
	Wanted  bool
	// Pod is the zero value when there is none.
	Pod Pod
	// MayHoldData says that it has a volume that some primary may have written to.
	MayHoldData bool
	// Adopted says that its claim was not made for this cluster.
	Adopted bool
	// VolumeLost says that this volume is on a machine whose Node has been deleted.
	VolumeLost bool
	// ClaimDeleting says that its claim is being deleted, and lasts only as long as its pod.
	ClaimDeleting bool
	// Spared says that no rollout is to replace its pod for now.
	Spared bool

	// Status is the manager's newest answer, received at SeenAt. It is never nil while Connected.
	Status      *instanceapi.Status
	SeenAt      time.Time
	Connected   bool
	FailedPolls int
	Refusal     string
}

// Pod is what the API server says of an instance's pod.
type Pod struct {
	UID      types.UID
	IP, Node string
	Age      time.Duration
	Ready    bool
	Deleting bool
	// JustReady says that it became ready so lately that kube-proxy would put off another change of endpoints.
	JustReady bool
	// Terminated says that the kubelet has seen Redis's container end, and will not restart it.
	Terminated   bool
	ManagerImage string
	// Outdated says that it was made from other settings than the spec has now.
	Outdated bool
	// Resizable says that only its resources differ, and that those may yet be changed in place.
	Resizable bool
	// MemoryLimit is that of Redis's container in the pod's spec, in bytes, or zero.
	MemoryLimit int64
	// OutOfMemory says that this container is down, and was last killed for lack of memory. Crashing says that
	// the kubelet has put off its restart.
	OutOfMemory, Crashing bool
	// NeverStarted says that Redis's container has not run yet.
	NeverStarted bool
	// Waiting is the kubelet's reason for that, if it is more than a matter of time.
	Waiting string
	// Stranded says that it has waited a while for a node, with a volume that it had before.
	Stranded bool
}

// Node is what the API server says of a node.
type Node struct {
	Zone     string
	Ready    bool
	Cordoned bool
	// OutOfService is Kubernetes's taint by which a person declares that the machine is off.
	OutOfService bool
}

// WantedOrdinals are the instances that should have a pod: those of the spec and, even when the spec
// has been scaled down past them, every primary, and every shard that is not yet empty.
func WantedOrdinals(cluster *redisv1.RedisCluster) []int {
	ordinals, primaries := cluster.Spec.Ordinals(), []string{cluster.Status.CurrentPrimary, cluster.Status.TargetPrimary}
	for _, shard := range cluster.Status.Shards {
		if ordinals = append(ordinals, cluster.Spec.Sharding().Members(int(shard.Index))...); shard.SlotCount > 0 {
			primaries = append(primaries, shard.Primary)
		}
	}
	for _, pod := range primaries {
		if ordinal, ok := cluster.Ordinal(pod); ok {
			ordinals = append(ordinals, ordinal)
		}
	}
	slices.Sort(ordinals)
	return slices.Compact(ordinals)
}

// Instance returns the instance of that name, or an absent one.
func (s Snapshot) Instance(name string) Instance {
	if i := slices.IndexFunc(s.Instances, func(in Instance) bool { return in.Name == name }); i >= 0 {
		return s.Instances[i]
	}
	return Instance{Name: name}
}

// holder returns the pod that holds the grant. Another pod of the same name is not it.
func (s Snapshot) holder() Instance {
	if in := s.Instance(s.Grant.Holder.Name); in.Pod.UID == s.Grant.Holder.UID {
		return in
	}
	return Instance{Name: s.Grant.Holder.Name}
}

// where returns the instances that pass a test.
func (s Snapshot) where(test func(Instance) bool) []Instance {
	return slices.DeleteFunc(slices.Clone(s.Instances), func(in Instance) bool { return !test(in) })
}

func names(instances []Instance) []string {
	var list []string
	for _, in := range instances {
		list = append(list, in.Name)
	}
	return list
}

// Unasked reports whether the first poll of a pod is still under way.
func (in Instance) Unasked() bool { return in.Pod.IP != "" && in.Status == nil && in.FailedPolls == 0 }

// Silent reports whether its manager has failed enough polls to count as gone.
func (in Instance) Silent() bool { return in.FailedPolls >= PollsUntilSilent }

// HoldsData reports whether it had any when it last answered.
func (in Instance) HoldsData() bool { return in.Status != nil && !in.position().Empty() }

// ToReplace reports whether a rollout has yet to delete its pod.
func (in Instance) ToReplace() bool {
	return in.Wanted && in.Outdated() && !in.Pod.Deleting && !in.Spared
}

func (in Instance) member() grant.Member {
	return grant.Member{Name: in.Name, UID: in.Pod.UID, IP: in.Pod.IP, Node: in.Pod.Node}
}

// fences are empty here if they cannot be read; Configured reports that.
func (s Snapshot) fences() (fences redisv1.Fences, valid bool) {
	fences, err := s.Cluster.Fences()
	return fences, err == nil
}

func (s Snapshot) fenced(name string) bool {
	fences, _ := s.fences()
	return s.Cluster.Hibernating() || fences.All.Covers(name)
}

func (s Snapshot) fencedByUser(name string) bool {
	fences, _ := s.fences()
	return s.Cluster.Hibernating() || fences.ByUser().Covers(name)
}

// AcceptsLoss reports whether a person has accepted the loss of data in an epoch, and returns the command that does.
func (s Snapshot) AcceptsLoss(epoch int64) (accepted bool, command string) {
	s.Grant = &grant.Grant{Epoch: epoch}
	return s.overridden(redisv1.AnnotationAcceptDataLoss), s.override(redisv1.AnnotationAcceptDataLoss)
}

// overridden reports whether a person has set an annotation to the grant's epoch. One that is left behind
// then says nothing of the next failover.
func (s Snapshot) overridden(annotation string) bool {
	return s.Cluster.Annotations[annotation] == strconv.FormatInt(s.Grant.Epoch, 10)
}

// override is the command that sets such an annotation.
func (s Snapshot) override(annotation string) string {
	return fmt.Sprintf("kubectl annotate rediscluster %s -n %s --overwrite %s=%d", s.Cluster.Name, s.Cluster.Namespace, annotation, s.Grant.Epoch)
}

// hasOwnFence reports whether a failover has left a fence that can be lifted.
func (s Snapshot) hasOwnFence() bool {
	_, valid := s.fences()
	_, found := s.Cluster.Annotations[redisv1.AnnotationFencedByFailover]
	return valid && found
}
