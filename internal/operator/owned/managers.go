package owned

import (
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// annotationManagerLevel counts the releases whose instance managers have learnt new fields. Pods of release 0.1.0 lack it.
const annotationManagerLevel, managerLevel = "redis.io/manager-level", "2"

// HasOldManager reports whether a pod's instance manager ignores the fields that FieldsForNewManagers names.
func HasOldManager(pod *corev1.Pod) bool { return pod.Annotations[annotationManagerLevel] == "" }

// FieldsForNewManagers names the fields of a spec that the instance managers of release 0.1.0 would ignore. Setting one
// makes their pods outdated. No spec of that release has one, so upgrading the operator alone restarts nothing.
func FieldsForNewManagers(spec *redisv1.RedisClusterSpec) (fields []string) {
	note := func(set bool, field string) {
		if set {
			fields = append(fields, field)
		}
	}
	note(spec.ConfigFile != nil, "spec.configFile")
	note(conf.HasList(spec), "a list in spec.redis")
	note(spec.DefaultUser != nil, "spec.defaultUser")
	note(spec.TLSClientAuth.Asks(), "spec.tlsClientAuth")
	note(spec.Sentinels().AllowAnonymous, "spec.sentinel.allowAnonymous")
	note(spec.ExternalAccess != nil, "spec.externalAccess")
	note(spec.AnnounceHostnames, "spec.announceHostnames")
	note(spec.LeasesShards(), "spec.cluster.failoverPolicy")
	note(spec.Archive != nil, "spec.archive")
	note(spec.StandbyAccess != nil, "spec.standbyAccess")
	note(spec.ReplicaMode != nil && spec.ReplicaMode.Demote, "spec.replicaMode.demote")
	return fields
}
