// Package cluster builds a cluster's pods, volumes, Secrets, access rules and disruption budget. It owns
// the instances' part of the status, and the conditions Ready, Progressing, ReplicationHealthy, Configured,
// StorageResized, ClaimsIntact, DataIntact, Restored and Monitored. It never moves the primary itself: for that it creates a RedisSwitchover.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/predicate"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/owned"
	"github.com/redisoperator/redis-operator/internal/podspec"
	"github.com/redisoperator/redis-operator/internal/rightofway"
	"github.com/redisoperator/redis-operator/internal/survey"
	"github.com/redisoperator/redis-operator/internal/topology"
)

const (
	// resyncInterval is how soon a change to one of the user's own Secrets is noticed, as those are not watched.
	resyncInterval = 15 * time.Second
	retryDelay     = 2 * time.Second
	// failoversHeadStart lets the failover that an instance's news calls for be recorded before that news is reported.
	failoversHeadStart = 50 * time.Millisecond
	// workers are fewer than other reconcilers have, as a failover waits its turn among the requests that are in flight as it begins.
	workers = 4
)

// Reconciler is the ClusterReconciler.
type Reconciler struct {
	Writer   owned.Writer
	Surveyor survey.Surveyor
	Events   events.EventRecorder
	Way      *rightofway.Way
	Platform podspec.Platform
}

// +kubebuilder:rbac:groups=redis.io,resources=redisclusters/finalizers,verbs=update
// +kubebuilder:rbac:groups="",resources=pods;secrets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=pods/resize,verbs=patch
// +kubebuilder:rbac:groups="",resources=serviceaccounts,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles;rolebindings,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=persistentvolumeclaims,verbs=get;list;watch;create;patch;delete

// SetupWithManager registers the reconciler.
func (r *Reconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).Named("cluster").
		For(&redisv1.RedisCluster{}).
		Owns(&corev1.Pod{}).
		// That of cert-manager has the label, and no owner.
		Watches(&corev1.Secret{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		// A new backup is a reason to read the keys to its storage afresh.
		Watches(&redisv1.RedisBackup{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf), builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		Owns(&corev1.ServiceAccount{}).
		Owns(&rbacv1.Role{}).
		Owns(&rbacv1.RoleBinding{}).
		Owns(&policyv1.PodDisruptionBudget{}).
		Watches(&redisv1.RedisSwitchover{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		// A retained claim has no owner.
		Watches(&corev1.PersistentVolumeClaim{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		WatchesRawSource(r.Surveyor.Observer.SourceAfter(failoversHeadStart)).
		WithOptions(controller.Options{NewQueue: r.Surveyor.Observer.NewQueue, MaxConcurrentReconciles: workers}).
		Complete(r)
}

// Reconcile brings the cluster's objects in line with its spec, and reports on its instances.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &redisv1.RedisCluster{}
	if err := r.Writer.Get(ctx, request.NamespacedName, cluster); err != nil || cluster.DeletionTimestamp != nil {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	pods, err := owned.Pods(ctx, r.Writer, cluster)
	if err != nil {
		return ctrl.Result{}, err
	}
	delay := r.Way.Yield()
	if delay > 0 && !losesAPod(cluster, pods) {
		return ctrl.Result{RequeueAfter: delay}, nil
	}
	snapshot, err := r.Surveyor.Take(ctx, cluster, nil)
	if err != nil {
		return ctrl.Result{}, err
	}

	mode := arrange(snapshot)
	facts := findings{Snapshot: snapshot, mode: mode, update: nextUpdate(snapshot, mode), managerImage: r.Platform.ManagerImage}
	retryAfter := resyncInterval
	if facts.update.Recheck || cluster.Restoring() {
		retryAfter = retryDelay
	} else if snapshot.Importing() {
		retryAfter = lagInterval
	}
	if err = r.build(ctx, &facts, pods); obstacleReason(err) != "" {
		facts.obstacle, retryAfter, err = err, retryDelay, nil
	}
	if err == nil && delay == 0 {
		facts.monitor = r.applyMonitor(ctx, cluster)
		err = r.writeStatus(ctx, facts)
	}
	result, err := owned.Outcome(cmp.Or(delay, retryAfter), err)
	// A cluster that has work to be done must not queue behind a thousand that are merely due.
	if result.Priority = new(0); result.RequeueAfter == resyncInterval {
		result.Priority = new(handler.LowPriority)
	}
	return result, err
}

// losesAPod reports whether one is gone or going. Clients may be waiting for its replacement, or its switchover.
func losesAPod(cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) bool {
	return !cluster.Hibernating() && slices.ContainsFunc(topology.WantedOrdinals(cluster), func(ordinal int) bool {
		pod := pods[ordinal]
		return pod == nil || pod.DeletionTimestamp != nil || owned.Finished(pod)
	})
}

func (r *Reconciler) build(ctx context.Context, f *findings, pods map[int]*corev1.Pod) (err error) {
	if err := r.applyAccess(ctx, f.Cluster); err != nil {
		return err
	}
	errSecrets := r.applySecrets(ctx, f)
	if f.Cluster.Spec.Storage.Type == redisv1.StoragePVC {
		f.growth, err = r.growClaims(ctx, f.Cluster)
	}
	switch {
	case f.Cluster.Hibernating():
		return errors.Join(errSecrets, err, r.applySpareClaims(ctx, f.Cluster, nil), r.hibernate(ctx, f, pods))
	case errSecrets != nil && f.Cluster.Status.Epoch == 0:
		return errSecrets
	default:
		return errors.Join(errSecrets, err, r.applyInstances(ctx, f, pods), r.applyBudgets(ctx, f.Cluster), r.applyUpdate(ctx, f, pods))
	}
}

// obstacleReason names an error that only a person can mend. It is empty for any other.
func obstacleReason(err error) string {
	if input, bad := errors.AsType[*inputError](err); bad {
		return input.reason
	}
	return owned.Obstacle(err)
}

func (r *Reconciler) writeStatus(ctx context.Context, facts findings) error {
	cluster := facts.Cluster
	before := cluster.Status.DeepCopy()
	if err := clusterstatus.Write(ctx, r.Writer, cluster, facts.report); err != nil {
		return err
	}
	for _, name := range []string{redisv1.ConditionProgressing, redisv1.ConditionConfigured, redisv1.ConditionRestored, redisv1.ConditionStorageResized} {
		now := clusterstatus.Get(cluster.Status.Conditions, name)
		if (clusterstatus.NeedsUser(now) || now.Reason == redisv1.ReasonCannotExpand) && now.Reason != clusterstatus.Get(before.Conditions, name).Reason {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, now.Reason, "Reconcile", "%.900s", now.Message)
		}
	}
	for name, action := range map[string]string{redisv1.ConditionClaimsIntact: "KeepClaim", redisv1.ConditionDataIntact: "KeepFiles"} {
		now := clusterstatus.Get(cluster.Status.Conditions, name)
		if now.Status == metav1.ConditionFalse && now.Reason != clusterstatus.Get(before.Conditions, name).Reason {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, now.Reason, action, "%.900s", now.Message)
		}
	}
	for name, instance := range cluster.Status.InstancesStatus {
		if instance.LastStopCutShort && !before.InstancesStatus[name].LastStopCutShort {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, "StopCutShort", "Reconcile",
				"the Redis of %s was killed while it was stopping; if it ran out of time, raise spec.terminationGracePeriodSeconds", name)
		}
		if instance.SetAside > before.InstancesStatus[name].SetAside {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, "DataSetAside", "Reconcile",
				"the files of %s could not be loaded, or may hold writes that the primary lacks; they are kept under /data/set-aside until you delete them", name)
		}
	}
	return nil
}
