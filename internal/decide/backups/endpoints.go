package backups

import (
	"fmt"
	"slices"
	"strings"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Forbidden says why a cluster's pods may not go to a location, and is empty if they may. The cluster may be nil.
func Forbidden(cluster *redisv1.RedisCluster, location redisv1.Location) string {
	endpoint := location.Endpoint()
	if cluster == nil || cluster.Spec.BackupEndpoints == nil || endpoint == "" || slices.ContainsFunc(cluster.Spec.BackupEndpoints, func(allowed string) bool {
		return strings.TrimRight(allowed, "/") == strings.TrimRight(endpoint, "/")
	}) {
		return ""
	}
	return fmt.Sprintf("the endpoint %s is not among spec.backupEndpoints of RedisCluster %s", endpoint, cluster.Name)
}

// TokenWarning is not empty if a backup would hand a token to an endpoint that nobody has vouched for. With a key of its
// own, a request carries only a signature. keys are those of spec.backupCredentialsSecret.
func TokenWarning(cluster *redisv1.RedisCluster, location redisv1.Location, keys map[string]string) string {
	signs := keys["AWS_ACCESS_KEY_ID"] != "" && keys["AWS_SESSION_TOKEN"] == ""
	if location.Azure != nil {
		signs = keys["AZURE_STORAGE_KEY"] != ""
		if text := keys["AZURE_STORAGE_CONNECTION_STRING"]; text != "" {
			signs = strings.Contains(text, "AccountKey=")
		}
	}
	if signs && location.GCS == nil || location.Endpoint() == "" || cluster.Spec.BackupEndpoints != nil {
		return ""
	}
	return fmt.Sprintf("%s is sent the token of RedisCluster %s; list the endpoints that you trust in its spec.backupEndpoints", location.Endpoint(), cluster.Name)
}
