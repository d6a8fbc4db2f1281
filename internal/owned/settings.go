package owned

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// AnnotationSettings holds the SettingsHash that a pod was made from.
const AnnotationSettings = "redis.io/settings"

// SettingsHash covers the user's settings and nothing of the operator's, so that no release makes a
// running pod look outdated.
func SettingsHash(cluster *redisv1.RedisCluster) string {
	settings, _ := json.Marshal(cluster.Spec.PodSettings) //nolint:errcheck,errchkjson // It was decoded from JSON.
	sum := sha256.Sum256(append(settings, cluster.Spec.ImageName...))
	return hex.EncodeToString(sum[:8])
}

// Outdated reports whether a pod was made from other settings than its cluster has now, or before the last
// restart that was asked for. Removing that annotation asks for none.
func Outdated(cluster *redisv1.RedisCluster, pod *corev1.Pod) bool {
	restart := cluster.Annotations[redisv1.AnnotationRestartedAt]
	return pod.Annotations[AnnotationSettings] != SettingsHash(cluster) || restart != "" && pod.Annotations[redisv1.AnnotationRestartedAt] != restart
}
