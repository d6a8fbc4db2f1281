// Package sentinel builds a cluster's Sentinels and keeps them fit to fail over. It owns their pods and disruption
// budget, status.sentinelReadyInstances and the condition SentinelQuorum. It has no say in who is the primary.
package sentinel

import (
	"context"
	"errors"
	"time"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/client-go/tools/events"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/failover"
	"github.com/redisoperator/redis-operator/internal/decide/sentinels"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/operator/leadership"
	"github.com/redisoperator/redis-operator/internal/operator/observer"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/operator/podspec"
	"github.com/redisoperator/redis-operator/internal/operator/scheduling"
	"github.com/redisoperator/redis-operator/internal/operator/snapshot"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const retryDelay = 2 * time.Second

// Reconciler is the SentinelReconciler.
type Reconciler struct {
	Writer    owned.Writer
	Surveyor  snapshot.Builder
	Events    events.EventRecorder
	Scheduler *scheduling.Scheduler
	// Deprecated: Way has no effect. Set Scheduler.
	Way      *scheduling.Scheduler
	Platform podspec.Platform
}

// SetupWithManager registers the reconciler.
func (r *Reconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).Named("sentinel").
		For(&redisv1.RedisCluster{}).
		Owns(&corev1.Pod{}).
		Owns(&policyv1.PodDisruptionBudget{}).
		Watches(&redisv1.RedisSwitchover{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		WatchesRawSource(r.Surveyor.Observer.Source()).
		WithOptions(controller.Options{NewQueue: r.Scheduler.NewQueue}).
		Complete(leadership.OnlyLeading(owned.RetryingRaces(r.Scheduler.Schedule(r))))
}

// Reconcile makes the missing Sentinels, takes one step of their upkeep, and reports on them.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &redisv1.RedisCluster{}
	err := r.Writer.Get(ctx, request.NamespacedName, cluster)
	// The pods need the service account and the Secret, which exist by the time that any instance does.
	if err != nil || cluster.DeletionTimestamp != nil || cluster.Spec.Mode != redisv1.ModeSentinel || cluster.Status.Instances == 0 && !cluster.Hibernating() {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	s, err := r.Surveyor.Build(ctx, cluster, nil)
	if err != nil {
		return ctrl.Result{}, err
	}

	var retryAfter time.Duration
	enough, message := sentinels.Quorum(s)
	reason := redisv1.ReasonTooFewSentinels
	if enough {
		reason = redisv1.ReasonQuorumReachable
	} else if cluster.Status.ReplicaMode != nil {
		reason, message = redisv1.ReasonReplicating, "the Sentinels start once the cluster is promoted"
	}
	if err = r.build(ctx, s); owned.Obstacle(err) != "" {
		reason, message, retryAfter, err = owned.Obstacle(err), err.Error(), retryDelay, nil
	}
	if err == nil && !scheduling.Postponed(ctx) {
		err = clusterstatus.Write(ctx, r.Writer, cluster, func(cluster *redisv1.RedisCluster) {
			cluster.Status.SentinelReadyInstances = sentinels.Watching(s)
			clusterstatus.Set(cluster, redisv1.ConditionSentinelQuorum, enough, reason, message)
		})
	}
	return ctrl.Result{RequeueAfter: retryAfter}, err
}

func (r *Reconciler) build(ctx context.Context, s model.Snapshot) error {
	cluster, upkeep := s.Cluster, sentinels.NextUpkeep(s, failover.Single{Snapshot: s}.Group())
	pods, err := owned.SentinelPods(ctx, r.Writer, cluster)
	if err != nil || cluster.Paused() {
		return err
	}
	template, errTemplate := r.Platform.SentinelTemplate(cluster)
	labels := cluster.SentinelSelector()
	labels[redisv1.LabelRole] = redisv1.RoleSentinel
	errs := []error{errTemplate, r.Writer.ApplyBudget(ctx, cluster, cluster.SentinelName(), cluster.SentinelSelector(), int(cluster.Spec.Sentinels().Instances))}
	for _, in := range s.Sentinels {
		var err error
		switch pod := pods[in.Ordinal]; {
		case cluster.Hibernating():
			if pod != nil {
				err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, "the cluster hibernates")
			}
		case pod != nil && owned.Finished(pod):
			err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, "it will not run again")
		case pod != nil && pod.UID == in.Pod.UID && in.Name == upkeep.Remove && errTemplate == nil:
			if in.Wanted {
				err = r.Writer.TryPod(ctx, cluster, pod, template)
			}
			if err == nil {
				err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, upkeep.Why)
			}
		case in.Name == upkeep.Reset:
			err = snapshot.Send(ctx, r.Surveyor, cluster, observer.Key{Kind: instanceapi.KindReset}, (*instanceapi.Client).Reset,
				instanceapi.Reset{Boot: in.Status.Boot, Revision: in.Status.Revision}, in)
		case in.Wanted && errTemplate == nil:
			err = r.Writer.ApplyPod(ctx, r.Events, cluster, in.Name, labels, template)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}
