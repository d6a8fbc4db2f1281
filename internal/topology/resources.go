package topology

import (
	"fmt"
	"slices"
	"strings"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// ResourceUpdate is the part of a rollout that is about memory and resizing, in any mode. It comes with a snapshot in which
// the pods that it looks after are spared.
func ResourceUpdate(s Snapshot, primaryOf func(Instance) Instance) (Update, Snapshot) {
	for _, in := range s.Instances {
		if why := s.tooSmall(in, primaryOf(in)); why != "" {
			return Update{Reason: redisv1.ReasonLimitTooSmall, Message: why}, s.sparing(Instance.runs)
		}
	}
	resizable := func(in Instance) bool { return in.ToReplace() && in.Pod.Resizable && in.Pod.Ready && !in.ClaimDeleting }
	if !slices.ContainsFunc(s.Instances, resizable) {
		return Update{}, s
	}
	// Only a primary that runs can tell whether the data fits, and a resize is not taken back.
	pods := names(s.where(func(in Instance) bool {
		primary := primaryOf(in)
		return resizable(in) && primary.Connected && primary.Status.State == instanceapi.StateRunning
	}))
	if len(pods) == 0 {
		return Updating("waiting for the primary"), s.sparing(resizable)
	}
	return Update{Resize: pods, Recheck: true, Reason: redisv1.ReasonUpdating, Message: "resizing in place: " + strings.Join(pods, ", ")}, s.sparing(resizable)
}

func (in Instance) runs() bool { return in.Pod.Ready || in.Connected && !in.cannotStart() }

func (s Snapshot) sparing(test func(Instance) bool) Snapshot {
	s.Instances = slices.Clone(s.Instances)
	for i, in := range s.Instances {
		s.Instances[i].Spared = test(in)
	}
	return s
}

// tooSmall says why the memory limit that an instance has, or is to get, cannot hold its primary's data.
func (s Snapshot) tooSmall(in, primary Instance) string {
	spec := &s.Cluster.Spec
	limit, source := in.Pod.MemoryLimit, "the memory limit of "+in.Name
	if in.Pod.Outdated {
		limit, source = spec.Resources.Limits.Memory().Value(), "spec.resources.limits.memory"
	}
	if limit == 0 || !in.Wanted || !primary.Connected {
		return ""
	}
	dataset, present := primary.Status.Memory.Dataset, primary.Pod.MemoryLimit
	room, derived := redisconf.MaxMemory(spec, limit)
	if room == 0 {
		room = limit
	}
	if (present == 0 || limit < present) && dataset > room || limit == present && derived && redisconf.Outgrows(dataset, room) {
		return fmt.Sprintf("%s, %d MiB, leaves %d MiB for data, and %s holds %d MiB. No pod is updated until you raise it, or make the data smaller",
			source, limit>>20, room>>20, primary.Name, dataset>>20)
	}
	return ""
}
