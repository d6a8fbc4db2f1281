package lab

import (
	"context"
	"errors"
	"os"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	metrics "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
)

// StorageClass is the default class. Its volumes are directories, bound to a worker like a local disk.
const StorageClass = "local"

const provisionerName = "lab.local/directories"

type provisioner struct {
	*Lab
	client client.Client
}

// Provision makes a volume for each claim, and deletes it with its claim, until the context ends.
func (l *Lab) Provision(ctx context.Context) error {
	config, err := l.Config()
	if err != nil {
		return err
	}
	// It runs on the control host, where the API server is at hand.
	config.Dial = nil
	mgr, err := ctrl.NewManager(config, ctrl.Options{Metrics: metrics.Options{BindAddress: "0"}})
	if err != nil {
		return err
	}
	p := provisioner{l, mgr.GetClient()}
	if err := errors.Join(
		client.IgnoreAlreadyExists(p.client.Create(ctx, &storagev1.StorageClass{
			ObjectMeta:        metav1.ObjectMeta{Name: StorageClass, Annotations: map[string]string{"storageclass.kubernetes.io/is-default-class": "true"}},
			Provisioner:       provisionerName,
			VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
		})),
		ctrl.NewControllerManagedBy(mgr).For(&corev1.PersistentVolumeClaim{}).Complete(reconcile.AsReconciler(p.client, step[*corev1.PersistentVolumeClaim](p.create))),
		ctrl.NewControllerManagedBy(mgr).For(&corev1.PersistentVolume{}).Complete(reconcile.AsReconciler(p.client, step[*corev1.PersistentVolume](p.reclaim))),
	); err != nil {
		return err
	}
	return mgr.Start(ctx)
}

type step[T client.Object] func(context.Context, T) error

func (s step[T]) Reconcile(ctx context.Context, object T) (ctrl.Result, error) {
	return ctrl.Result{}, s(ctx, object)
}

func (p provisioner) create(ctx context.Context, claim *corev1.PersistentVolumeClaim) error {
	worker := claim.Annotations["volume.kubernetes.io/selected-node"]
	if worker == "" || claim.Spec.VolumeName != "" || ptr.Deref(claim.Spec.StorageClassName, "") != StorageClass {
		return nil
	}
	volume := LocalVolume("pvc-"+string(claim.UID), worker, p.path(worker, "volumes", string(claim.UID)))
	volume.Annotations = map[string]string{"pv.kubernetes.io/provisioned-by": provisionerName}
	volume.Spec.StorageClassName, volume.Spec.Capacity, volume.Spec.AccessModes = StorageClass, claim.Spec.Resources.Requests, claim.Spec.AccessModes
	volume.Spec.PersistentVolumeReclaimPolicy = corev1.PersistentVolumeReclaimDelete
	volume.Spec.ClaimRef = &corev1.ObjectReference{Namespace: claim.Namespace, Name: claim.Name, UID: claim.UID}
	if err := os.MkdirAll(volume.Spec.Local.Path, 0o755); err != nil {
		return err
	}
	return client.IgnoreAlreadyExists(p.client.Create(ctx, volume))
}

func (p provisioner) reclaim(ctx context.Context, volume *corev1.PersistentVolume) error {
	if volume.Annotations["pv.kubernetes.io/provisioned-by"] != provisionerName || volume.Status.Phase != corev1.VolumeReleased ||
		volume.Spec.PersistentVolumeReclaimPolicy != corev1.PersistentVolumeReclaimDelete {
		return nil
	}
	if err := os.RemoveAll(volume.Spec.Local.Path); err != nil {
		return err
	}
	return client.IgnoreNotFound(p.client.Delete(ctx, volume))
}

// LocalVolume describes a directory of a worker as a volume. The caller adds its class and size.
func LocalVolume(name, worker, dir string) *corev1.PersistentVolume {
	return &corev1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: corev1.PersistentVolumeSpec{
			AccessModes:            []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce},
			PersistentVolumeSource: corev1.PersistentVolumeSource{Local: &corev1.LocalVolumeSource{Path: dir}},
			NodeAffinity: &corev1.VolumeNodeAffinity{Required: &corev1.NodeSelector{NodeSelectorTerms: []corev1.NodeSelectorTerm{{
				MatchExpressions: []corev1.NodeSelectorRequirement{{Key: corev1.LabelHostname, Operator: corev1.NodeSelectorOpIn, Values: []string{worker}}},
			}}}},
		},
	}
}
