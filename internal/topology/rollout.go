package topology

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// retryPatience is the time between two switchovers of one rollout, each of which holds writes.
const retryPatience = 30 * time.Second

// Update is the next move towards pods that match the spec. The zero value says that they all do.
type Update struct {
	// Replace names a pod to delete. With Rebuild its claim goes too, so that it can start elsewhere.
	Replace string
	Rebuild bool
	// Request is a switchover to create, if it has a name.
	Request Request
	// Recheck says that it waits for a moment to pass, which no event will announce.
	Recheck bool
	// Reason and Message are those of the condition Progressing.
	Reason, Message string
}

// Outdated reports whether only a new pod would bring an instance in line with the spec.
func (in Instance) Outdated() bool {
	return in.Pod.Outdated || in.Status != nil && len(in.Status.Config.AwaitingRestart) > 0
}

// NextUpdate replaces the replicas one at a time, then has the primary hand over, which makes it one of them.
func NextUpdate(s Snapshot) Update {
	primary := s.Instance(s.Cluster.Status.CurrentPrimary)
	steady := s.steady(primary)
	if lost := s.where(func(in Instance) bool { return s.mayRebuild(in, primary) }); steady && len(lost) > 0 {
		return Update{Replace: lost[0].Name, Rebuild: true, Reason: redisv1.ReasonUpdating,
			Message: lost[0].Name + " cannot be scheduled where its volume is, and is built again elsewhere"}
	}
	outdated := s.where(func(in Instance) bool { return in.Wanted && in.Outdated() && !in.Pod.Deleting })
	surplus := primary.Ordinal >= int(s.Cluster.Spec.Instances)
	if len(outdated) == 0 && !surplus || s.Cluster.Status.Epoch == 0 {
		return Update{}
	}
	// What does not serve is replaced first and waits for nothing, so that reverting a bad change heals it.
	if i := slices.IndexFunc(outdated, func(in Instance) bool { return s.expendable(in, steady) }); i >= 0 {
		return replace(outdated[i])
	}
	if !steady {
		return updating("waiting for the primary")
	}
	// Only a replica that the Sentinels know can take over from a primary that fails meanwhile.
	if awaited := s.AwaitedSentinel(); awaited != "" && primary.Status.Lease.Grant.Delegated() {
		return updating("waiting for the Sentinels: " + awaited)
	}
	if surplus {
		return s.moveAway(primary, redisv1.ReasonScaling, "the cluster is scaled down past it")
	}
	for _, in := range s.Instances {
		if in.Pod.Deleting || in.Name != primary.Name && (!s.InSync(in) || !in.Pod.Ready) {
			return updating(fmt.Sprintf("waiting for %s (%s) to be in sync", in.Name, s.Describe(in)))
		}
	}
	for _, in := range slices.Backward(outdated) {
		if in.Name != primary.Name {
			return replace(in)
		}
	}
	return s.updatePrimary(primary)
}

func updating(message string) Update { return Update{Reason: redisv1.ReasonUpdating, Message: message} }

func replace(in Instance) Update {
	return Update{Replace: in.Name, Reason: redisv1.ReasonUpdating, Message: "replacing " + in.Name}
}

// steady reports whether the primary serves, and nothing is moving it.
func (s Snapshot) steady(primary Instance) bool {
	return s.Cluster.Status.ActiveFailover == nil && len(s.queue()) == 0 && !primary.Pod.Deleting &&
		primary.Connected && primary.Status.Serves(s.Cluster.Status.Epoch) && !slices.ContainsFunc(s.Instances, Instance.busy)
}

// expendable reports whether deleting a pod costs neither service nor data.
func (s Snapshot) expendable(in Instance, steady bool) bool {
	switch {
	case in.Pod.Ready || s.fenced(in.Name):
		return false
	case in.Pod.NeverStarted:
		return true
	case !in.Connected || in.Status.Ready:
		return false
	case steady:
		return in.Name != s.Cluster.Status.CurrentPrimary
	default:
		return in.Status.Failure == instanceapi.FailureCrashing && s.Cluster.Spec.Storage.Type == redisv1.StoragePVC
	}
}

func (s Snapshot) updatePrimary(primary Instance) Update {
	spec := &s.Cluster.Spec
	approve := fmt.Sprintf("kubectl annotate rediscluster %s -n %s %s=true", s.Cluster.Name, s.Cluster.Namespace, redisv1.AnnotationApprovePrimaryUpdate)
	switch approved := s.Cluster.Annotations[redisv1.AnnotationApprovePrimaryUpdate] == "true"; {
	case !approved && spec.Instances == 1 && spec.Storage.Type == redisv1.StorageEmptyDir:
		return Update{Reason: redisv1.ReasonAwaitingApproval, Message: fmt.Sprintf(
			"%s has the only copy of the data, which would go with its pod. Add an instance; or, to lose the data: %s", primary.Name, approve)}
	case !approved && spec.PrimaryUpdateStrategy == redisv1.UpdateSupervised:
		return Update{Reason: redisv1.ReasonAwaitingApproval, Message: fmt.Sprintf("only the primary, %s, is left to update: %s", primary.Name, approve)}
	case spec.Instances == 1:
		return replace(primary)
	default:
		return s.moveAway(primary, redisv1.ReasonUpdating, "it is to be updated")
	}
}

func (s Snapshot) moveAway(primary Instance, reason, why string) Update {
	epoch := strconv.FormatInt(s.Cluster.Status.Epoch, 10)
	var last *redisv1.RedisSwitchover
	for _, request := range s.Switchovers {
		if request.Annotations[redisv1.AnnotationEpoch] == epoch && (last == nil || last.Status.FinishedAt.Before(request.Status.FinishedAt)) {
			last = &request
		}
	}
	name := s.Cluster.Name + "-epoch-" + epoch
	switch _, found := s.bestTarget(); {
	case !found:
		return Update{Reason: reason, Message: "waiting for a replica that can take over from " + primary.Name}
	case slices.ContainsFunc(s.Instances, func(in Instance) bool { return in.Pod.JustReady }):
		return Update{Recheck: true, Reason: reason, Message: "waiting for the Services to follow the newest pod"}
	case last != nil && s.Now.Sub(last.Status.FinishedAt.Time) < retryPatience:
		return Update{Reason: reason, Message: fmt.Sprintf("RedisSwitchover %s did not move the primary, and will be tried again", last.Name)}
	case last != nil:
		name += fmt.Sprint("-retry-", last.Status.FinishedAt.Unix())
	}
	return Update{Request: Request{name, why}, Reason: reason, Message: "switching over from " + primary.Name}
}

// mayRebuild reports whether a replica's volume is out of reach, and holds nothing that a person could still
// get back and the primary lacks.
func (s Snapshot) mayRebuild(in Instance, primary Instance) bool {
	window, status := s.Cluster.Spec.NodeMaintenanceWindow, &s.Cluster.Status
	switch {
	case !in.Wanted || !in.Pod.Stranded || in.Name == primary.Name || s.fenced(in.Name):
		return false
	case !window.InProgress:
		return in.VolumeLost
	case window.ReusePVC == nil || *window.ReusePVC:
		return false
	}
	last := status.InstancesStatus[in.Name]
	// After a failover, an instance sets aside what the new primary lacks only when it is next seen.
	unseen := len(status.Failovers) > 0 &&
		(last.LastSeenAt == nil || last.LastSeenAt.Time.Before(status.Failovers[len(status.Failovers)-1].StartedAt.Time))
	return in.VolumeLost || last.SetAside == 0 && !unseen
}
