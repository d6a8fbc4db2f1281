package failover

import (
	"cmp"
	"fmt"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
)

// movedInBefore reports whether the cluster has been made again, from the same manifest, on the volumes of one that had taken over,
// or was a standby.
func (s Single) movedInBefore(candidates []model.Instance) bool {
	mode := s.Cluster.Spec.ReplicaMode
	return (mode.Promote || mode.Demote || slices.ContainsFunc(candidates, followsCluster)) && len(candidates) > 0 && model.Fullest(candidates).Position().Epoch > 0 &&
		!slices.ContainsFunc(s.Instances, func(in model.Instance) bool { return !in.Adopted })
}

// chooseHeir returns the instance that has the most of the source's stream, once each has left the source.
func chooseHeir(s Single, candidates []model.Instance) (model.Instance, *Wait) {
	wait := func(format string, args ...any) (model.Instance, *Wait) {
		return model.Instance{}, &Wait{Reason: redisv1.ReasonReplicating, Message: fmt.Sprintf(format, args...)}
	}
	source := s.Cluster.Spec.Source().Address()
	// An instance opens its port only once it has synced.
	synced := s.Where(func(in model.Instance) bool { return s.promotable(in) && in.Status.Ready && in.Status.Source != nil })
	unseen := s.Where(func(in model.Instance) bool {
		return in.Adopted && in.MayHoldData && (!s.promotable(in) || in.Position().Epoch > 0)
	})
	switch accepted := s.overridden(redisv1.AnnotationAcceptDataLoss); {
	case len(unseen) == 0 && slices.ContainsFunc(synced, followsCluster):
		// It becomes the read-only primary of a standby.
		return synced[0], nil
	case !s.Cluster.Spec.ReplicaMode.Promote:
		return wait("following %s, read-only, until spec.replicaMode.promote is set", source)
	case len(unseen) > 0 && !accepted:
		return wait("the volume of %s may hold an earlier cluster's data. Delete its claim and its pod; or, to go on without that data: %s", unseen[0].Name, s.override(redisv1.AnnotationAcceptDataLoss))
	case len(synced) == 0 && !accepted:
		return wait("no instance has synced with %s since it started. To go on with what the volumes hold: %s", source, s.override(redisv1.AnnotationAcceptDataLoss))
	case len(candidates) == 0:
		return wait("no instance can become the primary yet")
	case len(synced) == 0:
		return model.Fullest(candidates), nil
	case !accepted && slices.ContainsFunc(synced, func(in model.Instance) bool { return !in.Status.Source.Left }):
		return wait("catching up with %s, to take over from it. To go on without the rest: %s", source, s.override(redisv1.AnnotationAcceptDataLoss))
	default:
		return slices.MaxFunc(synced, func(a, b model.Instance) int { return cmp.Compare(a.Status.Offset, b.Status.Offset) }), nil
	}
}
