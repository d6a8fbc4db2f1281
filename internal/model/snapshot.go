// Package model describes a cluster at one moment, as plain values: a Snapshot of its Instances, and the Groups that
// they form. The packages under decide take nothing else as their input.
package model

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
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
	// Shard is set if this is one shard of a Redis Cluster, described as if it were a standalone cluster.
	Shard *Shard
}

// Shard is what a decision about one shard's lease needs to know of the Redis Cluster around it.
type Shard struct {
	// InForce is as the status has it. While that is so, a missing Lease counts as lost.
	InForce bool
	Index   int32
	// WantsLease is the spec's policy. Voted says that the vote has given the shard a primary, and that no lease is in force.
	WantsLease, Voted bool
	// Calm names the primary while the policy may change: every member is in sync, and no slot or role is being moved.
	Calm string
	// Busy says why a switchover should not begin yet.
	Busy string
	// Forming says that the shard is new, and waits for its members.
	Forming bool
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

// Where returns the instances that pass a test.
func (s Snapshot) Where(test func(Instance) bool) []Instance {
	return slices.DeleteFunc(slices.Clone(s.Instances), func(in Instance) bool { return !test(in) })
}

// Fences are empty here if they cannot be read; Configured reports that.
func (s Snapshot) Fences() (fences redisv1.Fences, valid bool) {
	fences, err := s.Cluster.Fences()
	return fences, err == nil
}

// Fenced reports whether anyone has fenced an instance.
func (s Snapshot) Fenced(name string) bool {
	fences, _ := s.Fences()
	return s.Cluster.Hibernating() || fences.All.Covers(name)
}

// FencedByUser leaves out the fences of failovers.
func (s Snapshot) FencedByUser(name string) bool {
	fences, _ := s.Fences()
	return s.Cluster.Hibernating() || fences.ByUser().Covers(name)
}

// Reached reports whether a position is in an epoch of this cluster, or in a later one.
func (s Snapshot) Reached(position grant.Position, epoch int64) bool {
	return position.Born == s.Cluster.CreationTimestamp.Unix() && position.Epoch >= epoch
}

// Importing reports whether the cluster follows an outside Redis. It has no primary meanwhile, so nothing can fail
// over: every instance is the source's replica.
func (s Snapshot) Importing() bool {
	return s.Cluster.Spec.Imports() && s.Cluster.Status.Epoch == 0 && (s.Grant == nil || s.Grant.Epoch == 0)
}

// Overridden reports whether a person has set an annotation to an epoch. One that is left behind then says nothing of
// the next failover.
func (s Snapshot) Overridden(annotation string, epoch int64) bool {
	return s.Cluster.Annotations[annotation] == strconv.FormatInt(epoch, 10)
}

// OverrideCommand is the command that sets such an annotation.
func (s Snapshot) OverrideCommand(annotation string, epoch int64) string {
	return fmt.Sprintf("kubectl annotate rediscluster %s -n %s --overwrite %s=%d", s.Cluster.Name, s.Cluster.Namespace, annotation, epoch)
}
