package cluster

import (
	"fmt"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisconf"
	"github.com/redisoperator/redis-operator/internal/topology"
)

func (f findings) reportConditions(cluster *redisv1.RedisCluster) {
	reason, message := f.replication()
	clusterstatus.Set(cluster, redisv1.ConditionReplicationHealthy, reason == redisv1.ReasonInSync, reason, message)
	reason, message = f.configuration()
	clusterstatus.Set(cluster, redisv1.ConditionConfigured, reason == redisv1.ReasonApplied, reason, message)
	reason, message = f.readiness()
	ready := reason == redisv1.ReasonClusterReady
	clusterstatus.Set(cluster, redisv1.ConditionReady, ready, reason, message)
	reason, message = f.progress(ready)
	clusterstatus.Set(cluster, redisv1.ConditionProgressing, reason == redisv1.ReasonCreating || reason == redisv1.ReasonScaling, reason, message)
}

func (f findings) condition(name string) metav1.Condition {
	return clusterstatus.Get(f.Cluster.Status.Conditions, name)
}

func (f findings) replication() (reason, message string) {
	var behind []string
	for _, in := range f.Instances {
		if !in.Wanted || in.Name == f.Cluster.Status.CurrentPrimary || f.inSync(in) {
			continue
		}
		state := f.Describe(in)
		if state == "running" {
			state = "syncing"
		}
		behind = append(behind, fmt.Sprintf("%s (%s)", in.Name, state))
	}
	if len(behind) > 0 {
		return redisv1.ReasonOutOfSync, "not in sync: " + strings.Join(behind, ", ")
	}
	return redisv1.ReasonInSync, "every replica is in sync"
}

// inSync asks both ends: a replica's link looks up for a minute after its primary has gone silent.
func (f findings) inSync(in topology.Instance) bool {
	if !in.Connected || !in.Status.LinkUp || in.Status.Following != f.Cluster.Status.Epoch || in.Status.Failure != "" {
		return false
	}
	primary := f.primary()
	if !primary.Connected {
		return in.Status.Vote.Vouches
	}
	_, attached := primary.Status.Replicas[in.Pod.IP]
	return attached
}

func (f findings) readiness() (reason, message string) {
	for _, name := range []string{redisv1.ConditionPrimaryAvailable, redisv1.ConditionServicesReady, redisv1.ConditionReplicationHealthy} {
		switch condition := f.condition(name); {
		case condition.Status == metav1.ConditionTrue:
		case f.obstacle != nil:
			return obstacleReason(f.obstacle), f.obstacle.Error()
		case condition.Reason == "":
			return redisv1.ReasonCreating, "the cluster has no primary yet"
		default:
			return condition.Reason, condition.Message
		}
	}
	// The other reconcilers' conditions may be a moment behind what this one sees.
	primary := f.primary()
	if primary.Connected && !primary.Status.Serves(f.Cluster.Status.Epoch) || !strings.HasSuffix(f.condition(redisv1.ConditionServicesReady).Message, " "+primary.Name) {
		return redisv1.ReasonInstancesNotReady, fmt.Sprintf("%s does not take writes through %s", primary.Name, f.Cluster.LeaderServiceName())
	}
	for _, in := range f.Instances {
		if !in.Wanted {
			return redisv1.ReasonScaling, in.Name + " is being removed"
		}
		if !in.Pod.Ready || in.Pod.Deleting {
			return redisv1.ReasonInstancesNotReady, fmt.Sprintf("pod %s is not ready", in.Name)
		}
	}
	return redisv1.ReasonClusterReady, f.Cluster.LeaderServiceName() + " takes writes, and every replica is in sync"
}

func (f findings) progress(ready bool) (reason, message string) {
	spec, status := &f.Cluster.Spec, &f.Cluster.Status
	before := f.condition(redisv1.ConditionProgressing).Reason
	resized := status.ObservedGeneration != f.Cluster.Generation && status.Instances != spec.Instances
	switch {
	case f.obstacle != nil:
		return obstacleReason(f.obstacle), f.obstacle.Error()
	case f.primary().Ordinal >= int(spec.Instances):
		return redisv1.ReasonSwitchoverNeeded, fmt.Sprintf(
			"%s is kept although spec.instances is %d, as it is the primary; fence it to fail over", status.CurrentPrimary, spec.Instances)
	case !ready && (status.Epoch == 0 || before == redisv1.ReasonCreating):
		return redisv1.ReasonCreating, fmt.Sprintf("creating %d instances", spec.Instances)
	case !ready && (resized || before == redisv1.ReasonScaling):
		return redisv1.ReasonScaling, fmt.Sprintf("scaling to %d instances", spec.Instances)
	default:
		return redisv1.ReasonSettled, "no instance is being added or removed"
	}
}

// configuration reports what only Redis can judge, and what got past the webhook while that was down.
func (f findings) configuration() (reason, message string) {
	if _, err := f.Cluster.FenceList(redisv1.AnnotationFencedInstances); err != nil {
		return redisv1.ReasonInvalidFence, fmt.Sprintf("annotation %s %v; until then no stopped Redis starts", redisv1.AnnotationFencedInstances, err)
	}
	if _, problems := redisconf.FromSpec(&f.Cluster.Spec); len(problems) > 0 {
		return redisv1.ReasonInvalidOption, problems.ToAggregate().Error()
	}
	restart, applied := slices.Clone(f.outdated), false
	for _, in := range f.Instances {
		if !in.Connected || in.Status.State != instanceapi.StateRunning {
			continue
		}
		switch config := in.Status.Config; {
		case config.Generation < f.Cluster.Generation:
			return redisv1.ReasonApplying, "the instances are taking up the spec"
		case len(config.Rejected) > 0:
			return redisv1.ReasonInvalidOption, strings.Join(config.Rejected, "; ")
		case len(config.AwaitingRestart) > 0 && !slices.Contains(restart, in.Name):
			restart = append(restart, in.Name)
		}
		applied = true
	}
	switch {
	case len(restart) > 0 && f.Cluster.Status.Epoch > 0:
		return redisv1.ReasonRestartNeeded, fmt.Sprintf("only a new pod takes up the change, and this version does no rollout: "+
			"revert it, or delete %s one at a time", strings.Join(restart, ", "))
	case !applied:
		return redisv1.ReasonApplying, "no Redis is running"
	default:
		return redisv1.ReasonApplied, "every running instance has taken up the spec"
	}
}
