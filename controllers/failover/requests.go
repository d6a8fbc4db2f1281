package failover

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/survey"
	"github.com/redisoperator/redis-operator/internal/topology"
)

const finishedKept = 10

// +kubebuilder:rbac:groups=redis.io,resources=redisswitchovers,verbs=list;watch;create;delete
// +kubebuilder:rbac:groups=redis.io,resources=redisswitchovers/status,verbs=update

func unfinished(request redisv1.RedisSwitchover) bool { return !request.Finished() }

func (p *pass) progress(request redisv1.RedisSwitchover) *redisv1.RedisSwitchover {
	return topology.Progress(p.Snapshot, request)
}

// hasNews reports whether a request is to start or to finish, neither of which can be undone.
func (p *pass) hasNews() bool {
	return slices.ContainsFunc(p.Switchovers, func(request redisv1.RedisSwitchover) bool {
		return !request.Finished() && p.progress(request).Status.Phase != request.Status.Phase
	})
}

// tendRequests writes the status of each unfinished RedisSwitchover, and deletes the oldest of the others.
func (r *Reconciler) tendRequests(ctx context.Context, requests []redisv1.RedisSwitchover, progress func(redisv1.RedisSwitchover) *redisv1.RedisSwitchover) error {
	var errs []error
	var finished []redisv1.RedisSwitchover
	for _, request := range requests {
		if request.Finished() {
			finished = append(finished, request)
		} else {
			errs = append(errs, r.report(ctx, request.Status, progress(request)))
		}
	}
	slices.SortFunc(finished, func(a, b redisv1.RedisSwitchover) int { return a.Status.FinishedAt.Compare(b.Status.FinishedAt.Time) })
	for _, old := range finished[:max(0, len(finished)-finishedKept)] {
		errs = append(errs, client.IgnoreNotFound(r.Writer.Delete(ctx, &old, client.Preconditions{UID: &old.UID})))
	}
	return errors.Join(errs...)
}

func (r *Reconciler) report(ctx context.Context, before redisv1.RedisSwitchoverStatus, request *redisv1.RedisSwitchover) error {
	if equality.Semantic.DeepEqual(before, request.Status) {
		return nil
	}
	if err := r.Writer.Status().Update(ctx, request); err != nil {
		return fmt.Errorf("write the status of RedisSwitchover %s: %w", request.Name, err)
	}
	if phase := request.Status.Phase; phase != before.Phase {
		kind := corev1.EventTypeNormal
		if phase == redisv1.SwitchoverFailed {
			kind = corev1.EventTypeWarning
		}
		r.Events.Eventf(request, nil, kind, string(phase), "Switchover", "%.900s", clusterstatus.Get(request.Status.Conditions, redisv1.ConditionComplete).Message)
	}
	return nil
}

// failOrphans fails the requests for a cluster that does not exist. Left pending, they would move the
// primary of whichever cluster takes that name.
func (r *Reconciler) failOrphans(ctx context.Context, key client.ObjectKey) error {
	requests, err := survey.Switchovers(ctx, r.Writer, key)
	if err != nil || len(requests) == 0 {
		return err
	}
	if err := r.Writer.Live.Get(ctx, key, &redisv1.RedisCluster{}); client.IgnoreNotFound(err) != nil || err == nil {
		return err
	}
	return r.tendRequests(ctx, requests, func(request redisv1.RedisSwitchover) *redisv1.RedisSwitchover {
		failed := request.DeepCopy()
		topology.Report(failed, time.Now())(redisv1.SwitchoverFailed, fmt.Sprintf("there is no RedisCluster %s in this namespace", key.Name))
		return failed
	})
}
