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
	// Resize names the pods to give their new resources in place.
	Resize []string
	// Request is a switchover to create, if it has a name.
	Request Request
	// Recheck says that it waits for a moment to pass, which no event will announce.
	Recheck bool
	// Reason and Message are those of the condition Progressing.
	Reason, Message string
}

// Outdated reports whether only a new pod would bring an instance in line with the spec, or give it a claim that lasts.
func (in Instance) Outdated() bool {
	return in.Pod.Outdated || in.ClaimDeleting || in.Status != nil && len(in.Status.Config.AwaitingRestart) > 0
}

// NextUpdate replaces the replicas one at a time, then has the primary hand over, which makes it one of them.
func NextUpdate(s Snapshot) Update {
	primary := s.Instance(s.Cluster.Status.CurrentPrimary)
	steady := s.steady(primary)
	if lost := s.where(func(in Instance) bool { return s.MayRebuild(in, primary) }); steady && len(lost) > 0 {
		return Rebuild(lost[0])
	}
	outdated := s.where(Instance.ToReplace)
	surplus := primary.Ordinal >= s.Cluster.Spec.Size()
	if len(outdated) == 0 && !surplus || s.Cluster.Status.Epoch == 0 {
		return Update{}
	}
	// What does not serve is replaced first and waits for nothing, so that reverting a bad change heals it.
	if i := slices.IndexFunc(outdated, func(in Instance) bool { return s.Expendable(in, primary, steady) }); i >= 0 {
		return Replace(outdated[i])
	}
	if !steady {
		return Updating("waiting for the primary")
	}
	// Only a replica that the Sentinels know can take over from a primary that fails meanwhile.
	if awaited := s.AwaitedSentinel(); awaited != "" && primary.Status.Lease.Grant.Delegated() {
		return Updating("waiting for the Sentinels: " + awaited)
	}
	if surplus {
		return s.moveAway(primary, redisv1.ReasonScaling, "the cluster is scaled down past it")
	}
	behind := s.where(func(in Instance) bool {
		return in.Pod.Deleting || in.Name != primary.Name && (!s.InSync(in) || !in.Pod.Ready)
	})
	// The last instance of an older image may be unable to read what the new primary sends.
	if len(behind) == 1 && behind[0].Pod.Outdated && behind[0].Connected && !primary.Pod.Outdated && slices.Contains(primary.Status.Behind, behind[0].Name) {
		return Replace(behind[0])
	} else if len(behind) > 0 {
		return Updating(fmt.Sprintf("waiting for %s (%s) to be in sync", behind[0].Name, s.Describe(behind[0])))
	}
	for _, in := range slices.Backward(outdated) {
		if in.Name != primary.Name {
			return Replace(in)
		}
	}
	return s.updatePrimary(primary)
}

// Updating is the update that waits.
func Updating(message string) Update { return Update{Reason: redisv1.ReasonUpdating, Message: message} }

// Replace is the update that deletes a pod.
func Replace(in Instance) Update {
	return Update{Replace: in.Name, Reason: redisv1.ReasonUpdating, Message: "replacing " + in.Name}
}

// Rebuild is the update that deletes a pod and its claim.
func Rebuild(in Instance) Update {
	return Update{Replace: in.Name, Rebuild: true, Reason: redisv1.ReasonUpdating,
		Message: in.Name + " cannot be scheduled where its volume is, and is built again elsewhere"}
}

// steady reports whether the primary serves, and nothing is moving it.
func (s Snapshot) steady(primary Instance) bool {
	return s.Cluster.Status.ActiveFailover == nil && len(s.Queue()) == 0 && !primary.Pod.Deleting &&
		primary.Connected && primary.Status.Serves(s.Cluster.Status.Epoch) && !slices.ContainsFunc(s.Instances, Instance.busy)
}

// Expendable reports whether deleting a pod costs neither service nor data. steady says that its primary serves.
func (s Snapshot) Expendable(in, primary Instance, steady bool) bool {
	switch {
	case in.Pod.Ready || s.fenced(in.Name) || in.ClaimDeleting && in.MayHoldData:
		return false
	case in.Pod.NeverStarted:
		return true
	case !in.Connected || in.Status.Ready:
		return false
	case steady:
		return in.Name != primary.Name
	default:
		return in.cannotStart() && s.Cluster.Spec.Storage.Type == redisv1.StoragePVC
	}
}

// cannotStart reports whether its Redis keeps dying, alone or with its container.
func (in Instance) cannotStart() bool {
	return in.Pod.OutOfMemory || in.Pod.Crashing ||
		in.Connected && (in.Status.Failure == instanceapi.FailureCrashing || in.Status.Failure == instanceapi.FailureOutOfMemory)
}

func (s Snapshot) updatePrimary(primary Instance) Update {
	sole := s.Cluster.Spec.Size() == 1
	if update := s.AwaitApproval(primary, sole); update.Reason != "" {
		return update
	} else if sole {
		return Replace(primary)
	}
	return s.moveAway(primary, redisv1.ReasonUpdating, "it is to be updated")
}

// AwaitApproval is the zero value if a primary may be updated. sole says that it has no replica.
func (s Snapshot) AwaitApproval(primary Instance, sole bool) Update {
	spec := &s.Cluster.Spec
	approve := fmt.Sprintf("kubectl annotate rediscluster %s -n %s %s=true", s.Cluster.Name, s.Cluster.Namespace, redisv1.AnnotationApprovePrimaryUpdate)
	switch approved := s.Cluster.Annotations[redisv1.AnnotationApprovePrimaryUpdate] == "true"; {
	case !approved && sole && spec.Storage.Type == redisv1.StorageEmptyDir:
		return Update{Reason: redisv1.ReasonAwaitingApproval, Message: fmt.Sprintf(
			"%s has the only copy of its data, which would go with its pod. Add a replica; or, to lose the data: %s", primary.Name, approve)}
	case !approved && spec.PrimaryUpdateStrategy == redisv1.UpdateSupervised:
		return Update{Reason: redisv1.ReasonAwaitingApproval, Message: fmt.Sprintf("the replicas are updated, and the primary %s is next: %s", primary.Name, approve)}
	default:
		return Update{}
	}
}

func (s Snapshot) moveAway(primary Instance, reason, why string) Update {
	switch _, found := s.bestTarget(); {
	case !found:
		return Update{Reason: reason, Message: "waiting for a replica that can take over from " + primary.Name}
	case slices.ContainsFunc(s.Instances, func(in Instance) bool { return in.Pod.JustReady }):
		return Update{Recheck: true, Reason: reason, Message: "waiting for the Services to follow the newest pod"}
	default:
		return s.AskToMove(Request{From: primary.Name, Epoch: s.Cluster.Status.Epoch, Why: why}, reason)
	}
}

// AskToMove is the update that makes a request, and names it, unless one for that epoch is under way or has just failed.
func (s Snapshot) AskToMove(request Request, reason string) Update {
	epoch, update := strconv.FormatInt(request.Epoch, 10), Update{Reason: reason, Message: "switching over from " + request.From}
	var last *redisv1.RedisSwitchover
	for _, earlier := range s.Switchovers {
		switch {
		case earlier.Annotations[redisv1.AnnotationEpoch] != epoch:
		case !earlier.Finished():
			return update
		case last == nil || last.Status.FinishedAt.Before(earlier.Status.FinishedAt):
			last = &earlier
		}
	}
	request.Name = s.Cluster.Name + "-epoch-" + epoch
	switch {
	case last != nil && s.Now.Sub(last.Status.FinishedAt.Time) < retryPatience:
		return Update{Reason: reason, Message: fmt.Sprintf("RedisSwitchover %s did not move the primary, and will be tried again", last.Name)}
	case last != nil:
		request.Name += fmt.Sprint("-retry-", last.Status.FinishedAt.Unix())
	}
	update.Request = request
	return update
}

// MayRebuild reports whether a replica's volume is out of reach, and holds nothing that a person could still
// get back and the primary lacks.
func (s Snapshot) MayRebuild(in Instance, primary Instance) bool {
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
