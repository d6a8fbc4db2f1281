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
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/owned"
	"github.com/redisoperator/redis-operator/internal/podspec"
	"github.com/redisoperator/redis-operator/internal/rightofway"
	"github.com/redisoperator/redis-operator/internal/survey"
	"github.com/redisoperator/redis-operator/internal/topology"
)

const retryDelay = 2 * time.Second

// Reconciler is the SentinelReconciler.
type Reconciler struct {
	Writer   owned.Writer
	Surveyor survey.Surveyor
	Events   events.EventRecorder
	Way      *rightofway.Way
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
		WithOptions(controller.Options{NewQueue: r.Surveyor.Observer.NewQueue}).
		Complete(r)
}

// Reconcile makes the missing Sentinels, takes one step of their upkeep, and reports on them.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &redisv1.RedisCluster{}
	err := r.Writer.Get(ctx, request.NamespacedName, cluster)
	// The pods need the service account and the Secret, which exist by the time that any instance does.
	if err != nil || cluster.DeletionTimestamp != nil || cluster.Spec.Mode != redisv1.ModeSentinel || cluster.Status.Instances == 0 && !cluster.Hibernating() {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	snapshot, err := r.Surveyor.Take(ctx, cluster, nil)
	if err != nil {
		return ctrl.Result{}, err
	}

	var retryAfter time.Duration
	enough, message := snapshot.SentinelQuorum()
	reason := redisv1.ReasonTooFewSentinels
	if enough {
		reason = redisv1.ReasonQuorumReachable
	}
	if err = r.build(ctx, snapshot); owned.Obstacle(err) != "" {
		reason, message, retryAfter, err = owned.Obstacle(err), err.Error(), retryDelay, nil
	}
	if delay := r.Way.Yield(); delay > 0 {
		retryAfter = delay
	} else if err == nil {
		err = clusterstatus.Write(ctx, r.Writer, cluster, func(cluster *redisv1.RedisCluster) {
			cluster.Status.SentinelReadyInstances = snapshot.WatchingSentinels()
			clusterstatus.Set(cluster, redisv1.ConditionSentinelQuorum, enough, reason, message)
		})
	}
	return owned.Outcome(retryAfter, err)
}

func (r *Reconciler) build(ctx context.Context, s topology.Snapshot) error {
	cluster, upkeep := s.Cluster, topology.NextUpkeep(s)
	pods, err := owned.SentinelPods(ctx, r.Writer, cluster)
	if err != nil {
		return err
	}
	labels := cluster.SentinelSelector()
	labels[redisv1.LabelRole] = redisv1.RoleSentinel
	errs := []error{r.Writer.ApplyBudget(ctx, cluster, cluster.SentinelName(), cluster.SentinelSelector(), int(cluster.Spec.Sentinels().Instances))}
	for _, in := range s.Sentinels {
		var err error
		switch pod := pods[in.Ordinal]; {
		case cluster.Hibernating():
			if pod != nil {
				err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, "the cluster hibernates")
			}
		case pod != nil && owned.Finished(pod):
			err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, "it will not run again")
		case pod != nil && pod.UID == in.Pod.UID && in.Name == upkeep.Remove:
			err = r.Writer.DeletePod(ctx, r.Events, cluster, pod, upkeep.Why)
		case in.Name == upkeep.Reset:
			err = survey.Send(ctx, r.Surveyor, cluster, "reset", (*instanceapi.Client).Reset, instanceapi.Reset{Boot: in.Status.Boot, Revision: in.Status.Revision}, in)
		case in.Wanted:
			err = r.Writer.ApplyPod(ctx, r.Events, cluster, in.Name, labels, r.Platform.Sentinel(cluster))
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}
