package owned

import (
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

const staleDelay = 20 * time.Millisecond

// ConflictError says that a name which the cluster needs is taken.
type ConflictError struct{ Kind, Name string }

func (e *ConflictError) Error() string {
	return fmt.Sprintf("%s %s exists and does not belong to this cluster; remove it, or choose another name", e.Kind, e.Name)
}

// Obstacle is the condition reason for a failed write that only a person can mend, and empty for any other.
func Obstacle(err error) string {
	switch _, conflict := errors.AsType[*ConflictError](err); {
	case conflict:
		return redisv1.ReasonNameConflict
	case apierrors.IsInvalid(err) || apierrors.IsForbidden(err):
		return redisv1.ReasonObjectRefused
	default:
		return ""
	}
}

// Stale reports whether a write failed only because it was based on an old read.
func Stale(err error) bool {
	return apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsNotFound(err)
}

// Outcome is the result of a reconciliation. Losing a race is routine: it is tried again, and not logged.
func Outcome(retryAfter time.Duration, err error) (reconcile.Result, error) {
	switch {
	case Stale(err):
		return reconcile.Result{RequeueAfter: staleDelay}, nil
	case apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause):
		// The cluster is about to go too.
		return reconcile.Result{}, nil
	case err != nil:
		return reconcile.Result{}, err
	default:
		return reconcile.Result{RequeueAfter: retryAfter}, nil
	}
}
