// Package cluster builds a cluster's pods, volumes, Secrets, access rules and disruption budget. It owns
// the instances' part of the status, and the conditions Ready, Progressing, ReplicationHealthy, Configured,
// StorageResized, ClaimsIntact, DataIntact, Restored and Monitored. It never moves the primary itself: for that it creates a RedisSwitchover.
package cluster

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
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
	"github.com/redisoperator/redis-operator/internal/decide/rollout"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/operator/leadership"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/operator/podspec"
	"github.com/redisoperator/redis-operator/internal/operator/scheduling"
	"github.com/redisoperator/redis-operator/internal/operator/snapshot"
)

const retryDelay = 2 * time.Second

// Reconciler is the ClusterReconciler.
type Reconciler struct {
	Writer    owned.Writer
	Surveyor  snapshot.Builder
	Events    events.EventRecorder
	Scheduler *scheduling.Scheduler
	// Deprecated: Way has no effect. Set Scheduler.
	Way      *scheduling.Scheduler
	Platform podspec.Platform

	// A pointer keeps Reconciler comparable, as it was released.
	cachedSecrets atomic.Pointer[secretCache]
}

func (r *Reconciler) secrets() *secretCache {
	r.cachedSecrets.CompareAndSwap(nil, &secretCache{})
	return r.cachedSecrets.Load()
}

// +kubebuilder:rbac:groups=redis.io,resources=redisclusters/finalizers,verbs=update
// +kubebuilder:rbac:groups="",resources=pods;secrets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=pods/resize,verbs=patch
// +kubebuilder:rbac:groups="",resources=serviceaccounts,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=rbac.authorization.k8s.io,resources=roles;rolebindings,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=persistentvolumeclaims,verbs=get;list;watch;create;patch;delete

// SetupWithManager registers the reconciler.
func (r *Reconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).Named("cluster").
		For(&redisv1.RedisCluster{}).
		Owns(&corev1.Pod{}).
		// That of cert-manager has the label, and no owner.
		Watches(&corev1.Secret{}, handler.EnqueueRequestsFromMapFunc(r.rereadSecrets)).
		// A new backup is a reason to read the keys to its storage afresh.
		Watches(&redisv1.RedisBackup{}, handler.EnqueueRequestsFromMapFunc(r.rereadSecrets), builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		Owns(&corev1.ServiceAccount{}).
		Owns(&rbacv1.Role{}).
		Owns(&rbacv1.RoleBinding{}).
		Owns(&policyv1.PodDisruptionBudget{}).
		Owns(&networkingv1.NetworkPolicy{}).
		Watches(&redisv1.RedisSwitchover{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		// A retained claim has no owner.
		Watches(&corev1.PersistentVolumeClaim{}, handler.EnqueueRequestsFromMapFunc(owned.ClusterOf)).
		WatchesRawSource(r.Surveyor.Observer.Source()).
		WithOptions(controller.Options{NewQueue: r.Scheduler.NewQueue}).
		Complete(leadership.OnlyLeading(owned.RetryingRaces(r.Scheduler.Schedule(r))))
}

// rereadSecrets names the cluster that an object belongs to, and has its next pass read the user's Secrets afresh.
func (r *Reconciler) rereadSecrets(ctx context.Context, object client.Object) []ctrl.Request {
	requests := owned.ClusterOf(ctx, object)
	for _, request := range requests {
		r.secrets().forget(request.NamespacedName)
	}
	return requests
}

// Reconcile brings the cluster's objects in line with its spec, and reports on its instances.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &redisv1.RedisCluster{}
	if err := r.Writer.Get(ctx, request.NamespacedName, cluster); err != nil || cluster.DeletionTimestamp != nil {
		r.secrets().forget(request.NamespacedName)
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	pods, err := owned.Pods(ctx, r.Writer, cluster)
	if err != nil {
		return ctrl.Result{}, err
	}
	if !losesAPod(cluster, pods) && scheduling.Postponed(ctx) {
		return ctrl.Result{}, nil
	}
	s, err := r.Surveyor.Build(ctx, cluster, nil)
	if err != nil {
		return ctrl.Result{}, err
	}

	mode := arrange(s)
	facts := findings{Snapshot: s, mode: mode, update: nextUpdate(s, mode), managerImage: r.Platform.ManagerImage, configFile: cluster.Status.ConfigFile}
	facts.secrets = r.secrets().of(cluster, time.Now())
	var retryAfter time.Duration
	if facts.update.Recheck || cluster.Restoring() {
		retryAfter = retryDelay
	} else if s.Importing() || cluster.Status.Standby() || cluster.Spec.Archive != nil {
		retryAfter = lagInterval
	}
	if err = r.build(ctx, &facts, pods); owned.Obstacle(err) != "" {
		facts.obstacle, retryAfter, err = err, retryDelay, nil
	}
	postponed := scheduling.Postponed(ctx)
	if err == nil && !postponed {
		facts.monitor = r.applyMonitor(ctx, cluster)
		err = r.writeStatus(ctx, facts)
	}
	rereadAfter := max(time.Until(facts.secrets.expiresAt), time.Millisecond)
	if retryAfter > 0 || postponed || err != nil {
		return ctrl.Result{RequeueAfter: min(retryAfter, rereadAfter), Priority: new(0)}, err
	}
	// A cluster that has work to be done must not queue behind a thousand that are merely due.
	return ctrl.Result{RequeueAfter: rereadAfter, Priority: new(handler.LowPriority)}, nil
}

// losesAPod reports whether one is gone or going. Clients may be waiting for its replacement, or its switchover.
func losesAPod(cluster *redisv1.RedisCluster, pods map[int]*corev1.Pod) bool {
	return !cluster.Hibernating() && slices.ContainsFunc(model.WantedOrdinals(cluster), func(ordinal int) bool {
		pod := pods[ordinal]
		return pod == nil || pod.DeletionTimestamp != nil || owned.Finished(pod)
	})
}

func (r *Reconciler) build(ctx context.Context, f *findings, pods map[int]*corev1.Pod) (err error) {
	if err := r.applyAccess(ctx, f.Cluster); err != nil {
		return err
	}
	if f.claims, err = owned.ListClaims(ctx, r.Writer, f.Cluster); err != nil {
		return err
	}
	// A certificate is renewed, and a password replaced, even in a pause.
	errSecrets := r.applySecrets(ctx, f)
	errFile := r.gatherConfigFile(ctx, f)
	f.inputs = errors.Join(f.inputs, errFile)
	f.warnings = append(f.warnings, rollout.PlacementWarnings(f.Snapshot)...)
	if f.Cluster.Paused() || awaitsConfigFile(f.Cluster) && f.Cluster.Status.Epoch == 0 {
		// Writing the file's options into the status brings the next pass.
		return errors.Join(errSecrets, errFile)
	}
	if err := r.clearOrphans(ctx, f); err != nil {
		return errors.Join(errSecrets, err)
	}
	if f.Cluster.Spec.Storage.Type == redisv1.StoragePVC {
		f.growth, err = r.growClaims(ctx, f.Cluster, f.claims)
	}
	switch {
	case f.Cluster.Hibernating():
		return errors.Join(errSecrets, err, r.applySpareClaims(ctx, f.Cluster, f.claims, nil), r.hibernate(ctx, f, pods))
	case errSecrets != nil && f.Cluster.Status.Epoch == 0:
		return errSecrets
	default:
		return errors.Join(errSecrets, err, r.applyNetworkPolicy(ctx, f), r.applyInstances(ctx, f, pods), r.applyBudgets(ctx, f.Cluster),
			r.applyUpdate(ctx, f, pods), r.labelLeases(ctx, f.Cluster))
	}
}

// labelLeases keeps spec.inheritedMetadata on the Leases, which only the failover reconciler makes.
func (r *Reconciler) labelLeases(ctx context.Context, cluster *redisv1.RedisCluster) (err error) {
	for _, name := range leaseNames(cluster) {
		lease := &coordinationv1.Lease{}
		err = errors.Join(err, r.Writer.Edit(ctx, cluster, name, lease, func() { owned.SetMetadata(cluster, lease, redisv1.Metadata{}) }))
	}
	return err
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
	if now := clusterstatus.Get(cluster.Status.Conditions, redisv1.ConditionConfigured); now.Message != clusterstatus.Get(before.Conditions, now.Type).Message {
		r.warnOfConfiguration(facts, now)
	}
	for name, action := range map[string]string{redisv1.ConditionClaimsIntact: "KeepClaim", redisv1.ConditionDataIntact: "KeepFiles"} {
		now := clusterstatus.Get(cluster.Status.Conditions, name)
		if now.Status == metav1.ConditionFalse && now.Reason != clusterstatus.Get(before.Conditions, name).Reason {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, now.Reason, action, "%.900s", now.Message)
		}
	}
	r.announceRecovery(cluster, before)
	for name, instance := range cluster.Status.InstancesStatus {
		if instance.LastStopCutShort && !before.InstancesStatus[name].LastStopCutShort {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, "StopCutShort", "Reconcile",
				"the Redis of %s was killed while it was stopping; that is expected of a primary that has lost its lease, and otherwise calls for a longer spec.terminationGracePeriodSeconds", name)
		}
		if instance.SetAside > before.InstancesStatus[name].SetAside {
			r.Events.Eventf(cluster, nil, corev1.EventTypeWarning, "DataSetAside", "Reconcile",
				"the files of %s could not be loaded, or may hold writes that the primary lacks; they are kept under /data/set-aside until you delete them", name)
		}
	}
	return nil
}
