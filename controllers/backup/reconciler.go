// Package backup owns RedisBackups and RedisScheduledBackups. The decisions are in backups, and the instances do the
// work: the operator itself never connects to the storage.
package backup

import (
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/client-go/tools/events"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/backups"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/leadership"
	"github.com/redisoperator/redis-operator/internal/operator/observer"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/operator/snapshot"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const (
	// finalizer is on a backup only while its deletionPolicy is Delete.
	finalizer = "redis.io/delete-files"
	// pollInterval applies to a backup that is under way. A look costs no request.
	pollInterval = 250 * time.Millisecond
)

// Reconciler is the BackupReconciler.
type Reconciler struct {
	Writer   owned.Writer
	Surveyor snapshot.Builder
	Events   events.EventRecorder
}

// +kubebuilder:rbac:groups=redis.io,resources=redisbackups,verbs=list;watch;create;patch;delete
// +kubebuilder:rbac:groups=redis.io,resources=redisbackups/status,verbs=update
// +kubebuilder:rbac:groups="",resources=namespaces,verbs=get

// SetupWithManager registers the reconciler.
func (r *Reconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).Named("backup").For(&redisv1.RedisBackup{}).Complete(leadership.OnlyLeading(owned.RetryingRaces(r)))
}

// Reconcile takes a backup one step further.
func (r *Reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	backup := &redisv1.RedisBackup{}
	if err := r.Writer.Get(ctx, request.NamespacedName, backup); err != nil {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	deleting, held := backup.DeletionTimestamp != nil, controllerutil.ContainsFinalizer(backup, finalizer)
	switch wanted := backup.Spec.DeletionPolicy == redisv1.Delete; {
	case held != wanted && (held || !deleting):
		return ctrl.Result{}, r.hold(ctx, backup, wanted)
	case deleting && !held, !deleting && backup.Finished():
		return ctrl.Result{}, nil
	}
	s, err := r.look(ctx, backup)
	if err != nil {
		return ctrl.Result{}, err
	} else if deleting {
		return ctrl.Result{RequeueAfter: 4 * pollInterval}, r.purge(ctx, s, backup)
	}
	next, tasks := backups.Progress(s, backup)
	if why, err := r.addCA(ctx, backup, tasks); err != nil {
		return ctrl.Result{}, err
	} else if why != "" {
		next, tasks = backups.ProgressUnless(why, s, backup)
	}
	if equality.Semantic.DeepEqual(next.Status, backup.Status) {
		return ctrl.Result{RequeueAfter: pollInterval}, r.send(ctx, s, tasks)
	}
	if err = r.Writer.Status().Update(ctx, next); err == nil {
		r.announce(backup.Status.Phase, next)
		if backup.Status.Attempts == 0 && next.Status.Attempts > 0 {
			err = r.warnOfToken(ctx, s.Cluster, next)
		}
	}
	return ctrl.Result{}, err
}

func (r *Reconciler) warnOfToken(ctx context.Context, cluster *redisv1.RedisCluster, backup *redisv1.RedisBackup) error {
	var secret corev1.Secret
	if err := r.Writer.Get(ctx, client.ObjectKey{Namespace: cluster.Namespace, Name: cluster.InternalSecretName()}, &secret); err != nil {
		return fmt.Errorf("read the cluster's credentials: %w", err)
	}
	c, err := credentials.Read(&secret)
	if warning := backups.TokenWarning(cluster, backup.Spec.Destination, c.Storage); err == nil && warning != "" {
		r.Events.Eventf(backup, nil, corev1.EventTypeWarning, "TokenSent", "Backup", "%.900s", warning)
	}
	return err
}

func (r *Reconciler) look(ctx context.Context, backup *redisv1.RedisBackup) (model.Snapshot, error) {
	cluster := &redisv1.RedisCluster{}
	if err := r.Writer.Get(ctx, client.ObjectKey{Namespace: backup.Namespace, Name: backup.Spec.ClusterName}, cluster); err != nil || cluster.DeletionTimestamp != nil {
		return model.Snapshot{Now: time.Now()}, client.IgnoreNotFound(err)
	}
	return r.Surveyor.Build(ctx, cluster, nil)
}

func (r *Reconciler) announce(before redisv1.BackupPhase, backup *redisv1.RedisBackup) {
	switch status := &backup.Status; {
	case status.Phase == redisv1.BackupCompleted:
		r.Events.Eventf(backup, nil, corev1.EventTypeNormal, "Completed", "Backup", "stored %d bytes in %.800s", status.BackupSize, status.BackupPath)
	case status.Phase == redisv1.BackupFailed:
		r.Events.Eventf(backup, nil, corev1.EventTypeWarning, "Failed", "Backup", "%.900s", status.Error)
	case status.Phase == redisv1.BackupPending && before == redisv1.BackupRunning:
		r.Events.Eventf(backup, nil, corev1.EventTypeWarning, "AttemptFailed", "Backup", "%.900s", status.Error)
	}
}

// addCA gives tasks the private CA of the backup's destination, or says what is wrong with that.
func (r *Reconciler) addCA(ctx context.Context, backup *redisv1.RedisBackup, tasks backups.Tasks) (mistake string, _ error) {
	reference, secret := backup.Spec.Destination.CASecret, &corev1.Secret{}
	if reference == nil || len(tasks) == 0 {
		return "", nil
	}
	if err := r.Writer.Live.Get(ctx, client.ObjectKey{Namespace: backup.Namespace, Name: reference.Name}, secret); err != nil {
		return fmt.Sprintf("the Secret %s does not exist", reference.Name), client.IgnoreNotFound(err)
	}
	ca, mistaken := credentials.StorageCA(secret, reference)
	for pod, task := range tasks {
		task.CA = ca
		tasks[pod] = task
	}
	if mistaken != nil {
		mistake = mistaken.Error()
	}
	return mistake, nil
}

func (r *Reconciler) send(ctx context.Context, s model.Snapshot, tasks backups.Tasks) error {
	for pod, task := range tasks {
		if err := snapshot.Send(ctx, r.Surveyor, s.Cluster, observer.Key{Kind: instanceapi.KindTask, ID: task.ID}, (*instanceapi.Client).Begin, task, s.Instance(pod)); err != nil {
			return err
		}
	}
	return nil
}

// purge leaves the files when the cluster or the whole namespace goes: they may be the last copy, and nothing
// that could delete them will be left.
func (r *Reconciler) purge(ctx context.Context, s model.Snapshot, backup *redisv1.RedisBackup) error {
	var namespace corev1.Namespace
	if err := r.Writer.Live.Get(ctx, client.ObjectKey{Name: backup.Namespace}, &namespace); err != nil {
		return fmt.Errorf("read the namespace: %w", err)
	}
	if backup.Status.BackupPath == "" || namespace.DeletionTimestamp != nil {
		return r.hold(ctx, backup, false)
	}
	if s.Cluster == nil {
		r.Events.Eventf(backup, nil, corev1.EventTypeWarning, "FilesKept", "Delete", "its cluster is gone, so its files stay in %.800s", backup.Status.BackupPath)
		return r.hold(ctx, backup, false)
	}
	tasks, awaited := backups.Purge(s, backup)
	if awaited == "" {
		return r.hold(ctx, backup, false)
	}
	// Without its CA, the task fails and says so.
	if _, err := r.addCA(ctx, backup, tasks); err != nil {
		return err
	}
	if backup.Status.Error != awaited {
		backup.Status.Error = awaited
		return r.Writer.Status().Update(ctx, backup)
	}
	return r.send(ctx, s, tasks)
}

func (r *Reconciler) hold(ctx context.Context, backup *redisv1.RedisBackup, hold bool) error {
	patch := client.MergeFromWithOptions(backup.DeepCopy(), client.MergeFromWithOptimisticLock{})
	if controllerutil.RemoveFinalizer(backup, finalizer); hold {
		controllerutil.AddFinalizer(backup, finalizer)
	}
	return r.Writer.Patch(ctx, backup, patch)
}
