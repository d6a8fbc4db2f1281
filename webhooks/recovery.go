package webhooks

import (
	"k8s.io/apimachinery/pkg/util/validation/field"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/backups"
)

func checkRecovery(cluster *redisv1.RedisCluster) (problems field.ErrorList) {
	spec := &cluster.Spec
	if access := spec.StandbyAccess; access != nil {
		problems = checkService(access.Service, specPath.Child("standbyAccess", "service"))
	}
	if spec.Archive != nil {
		if why := backups.Forbidden(cluster, spec.Archive.Destination); why != "" {
			problems = append(problems, field.Forbidden(specPath.Child("archive", "destination"), why))
		}
	}
	if bootstrap := spec.Bootstrap; bootstrap != nil && bootstrap.PointInTime != "" {
		if _, err := bootstrap.Time(); err != nil {
			problems = append(problems, field.Invalid(specPath.Child("bootstrap", "pointInTime"), bootstrap.PointInTime, err.Error()))
		}
	}
	return problems
}

// checkStandby refuses what the operator would only ignore: a standby never takes writes unless it is told to.
func checkStandby(old, cluster *redisv1.RedisCluster) field.ErrorList {
	if !old.Status.Standby() || old.Spec.Source() == nil || cluster.Spec.Source() != nil || cluster.Spec.WantsPromotion() {
		return nil
	}
	return field.ErrorList{field.Forbidden(specPath.Child("replicaMode"), "cannot be disabled while the cluster is a standby: set its promote, and wait for Ready")}
}
