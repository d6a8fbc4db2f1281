// Package cluster builds a cluster's pods, volumes, Secrets, access rules and disruption budget. It owns
// the instances' part of the status, and the conditions Ready, Progressing, ReplicationHealthy and
// Configured. It never moves the primary itself: for that it creates a RedisSwitchover.
package cluster

import (
	"context"
	"errors"
	"time"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/client-go/tools/events"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/owned"
	"github.com/redisoperator/redis-operator/internal/podspec"
	"github.com/redisoperator/redis-operator/internal/survey"
)

const (
	// resyncInterval is how soon a change to the user's own Secret is noticed. That one is read and not
	// watched, so that the operator need not cache every Secret there is.
	resyncInterval = 15 * time.Second
	retryDelay     = 2 * time.Second
)

// Reconciler is the ClusterReconciler.
type Reconciler struct {
	Writer   owned.Writer
	Surveyor survey.Surveyor
	Events   events.EventRecorder
	Platform podspec.Platform
}

// +kubebuilder:rbac:groups=redis.io,resources=redisclusters/finalizers,verbs=update
// +kubebuilder:rbac:groups="",resources=pods;secrets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=serviceaccounts,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles;rolebindings,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=persistentvolumeclaims,verbs=get;list;watch;create;patch;delete

// SetupWithManager registers the reconciler.
func (r *Reconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).Named("cluster").
		For(&redisv1.RedisCluster{}).
		Owns(&corev1.Pod{}).
		Owns(&corev1.Secret{}).
		Owns(&corev1.ServiceAccount{}).
		Owns(&rbacv1.Role{}).
		Owns(&rbacv1.RoleBinding{}).
		Owns(&policyv1.PodDisruptionBudget{}).
		Watches(&redisv1.RedisSwitchover{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		// A retained claim has no owner.
		Watches(&corev1.PersistentVolumeClaim{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		WatchesRawSource(r.Surveyor.Observer.Source()).
		Complete(r)
}

// Reconcile brings the cluster's objects in line with its spec, and reports on its instances.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &redisv1.RedisCluster{}
	if err := r.Writer.Get(ctx, request.NamespacedName, cluster); err != nil || cluster.DeletionTimestamp != nil {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	snapshot, err := r.Surveyor.Take(ctx, cluster, nil)
	if err != nil {
		return ctrl.Result{}, err
	}
	if left := snapshot.Hush(); left > 0 {
		return ctrl.Result{RequeueAfter: left}, nil
	}
	pods, err := owned.Pods(ctx, r.Writer, cluster)
	if err != nil {
		return ctrl.Result{}, err
	}

	mode := arrange(snapshot)
	facts := findings{Snapshot: snapshot, mode: mode, update: mode.nextUpdate(), managerImage: r.Platform.ManagerImage}
	retryAfter := resyncInterval
	if facts.update.Recheck {
		retryAfter = retryDelay
	}
	if err = r.build(ctx, facts, pods); obstacleReason(err) != "" {
		facts.obstacle, retryAfter, err = err, retryDelay, nil
	}
	if err == nil {
		err = r.writeStatus(ctx, facts)
	}
	return owned.Outcome(retryAfter, err)
}

func (r *Reconciler) build(ctx context.Context, s findings, pods map[int]*corev1.Pod) error {
	if err := r.applyAccess(ctx, s.Cluster); err != nil {
		return err
	}
	// A cluster that has run keeps its last password, and is still repaired, while its Secret is amiss.
	secretsErr := r.applySecrets(ctx, s.Cluster)
	if secretsErr != nil && s.Cluster.Status.Epoch == 0 {
		return secretsErr
	}
	return errors.Join(secretsErr, r.applyInstances(ctx, s.Cluster, pods), r.applyBudgets(ctx, s.Cluster), r.applyUpdate(ctx, s.Snapshot, s.update, pods))
}

// obstacleReason names an error that only a person can mend. It is empty for any other.
func obstacleReason(err error) string {
	if _, invalid := errors.AsType[*authSecretError](err); invalid {
		return redisv1.ReasonInvalidAuthSecret
	}
	return owned.Obstacle(err)
}

func (r *Reconciler) writeStatus(ctx context.Context, facts findings) error {
	cluster := facts.Cluster
	before := cluster.Status.DeepCopy()
	if err := clusterstatus.Write(ctx, r.Writer, cluster, facts.report); err != nil {
		return err
	}
	for _, name := range []string{redisv1.ConditionProgressing, redisv1.ConditionConfigured} {
		now := clusterstatus.Get(cluster.Status.Conditions, name)
		if clusterstatus.NeedsUser(now) && now.Reason != clusterstatus.Get(before.Conditions, name).Reason {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, now.Reason, "Reconcile", "%.900s", now.Message)
		}
	}
	for name, instance := range cluster.Status.InstancesStatus {
		if instance.SetAside > before.InstancesStatus[name].SetAside {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, "DataSetAside", "Reconcile",
				"%s may have held writes that the primary lacks; its files are kept under /data/set-aside until you delete them", name)
		}
	}
	return nil
}
