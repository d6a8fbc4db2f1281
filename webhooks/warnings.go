package webhooks

import (
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// backupMemory holds the instance manager and one archiver.
const backupMemory, archiveMemory = 192 << 20, 256 << 20

func warnings(spec *redisv1.RedisClusterSpec) (warnings admission.Warnings) {
	replicas := spec.ReplicasPerPrimary()
	if limit := spec.InstanceManagerResources.Limits.Memory(); spec.BackupCredentialsSecret != nil && !limit.IsZero() && limit.CmpInt64(backupMemory) < 0 {
		warnings = append(warnings, "spec.instanceManagerResources.limits.memory is under 192Mi: a backup or a restore may exceed it")
	}
	if limit := spec.InstanceManagerResources.Limits.Memory(); spec.Archive != nil && !limit.IsZero() && limit.CmpInt64(archiveMemory) < 0 {
		warnings = append(warnings, "spec.instanceManagerResources.limits.memory is under 256Mi: the archiver may exceed it, and end the instance manager with it")
	}
	if spec.StandbyAccess != nil && !spec.Encrypted() {
		warnings = append(warnings, "spec.standbyAccess without TLS sends its password, and all the data, in the clear")
	}
	if spec.MinSyncReplicas > 0 && int(spec.MinSyncReplicas) == replicas {
		warnings = append(warnings, "spec.minSyncReplicas needs every replica: writes stop whenever one restarts, in a rollout too")
	}
	if !spec.Gated() && spec.MaxSyncReplicas != nil && *spec.MaxSyncReplicas > spec.MinSyncReplicas {
		warnings = append(warnings, "spec.maxSyncReplicas has no effect under syncPolicy Connected, or while spec.minSyncReplicas is 0")
	}
	if !spec.Gated() && spec.SyncGate != nil {
		warnings = append(warnings, "spec.syncGate has no effect under syncPolicy Connected, or while spec.minSyncReplicas is 0")
	}
	if sentinels := spec.Sentinels(); sentinels.Quorum == sentinels.Instances {
		warnings = append(warnings, "spec.sentinel.quorum needs every Sentinel: there is no failover when the primary's node also runs one")
	} else if 2*sentinels.Quorum <= sentinels.Instances {
		warnings = append(warnings, "spec.sentinel.quorum is no majority: Sentinels that restart while they are cut off can replace a healthy primary")
	}
	switch {
	case replicas != 0:
	case spec.Storage.Type == redisv1.StorageEmptyDir:
		warnings = append(warnings, "a primary on emptyDir with no replica loses all its data with its pod")
	case !spec.Persistent():
		warnings = append(warnings, `a primary with no replica, appendonly "no" and an empty save loses all its data whenever it restarts`)
	case spec.Mode == redisv1.ModeCluster:
		warnings = append(warnings, "spec.replicasPerShard is 0: the cluster is down whenever a pod restarts, in a rollout too")
	}
	return slices.Concat(warnings, timingWarnings(spec), memoryWarnings(spec), accessWarnings(spec))
}

// timingWarnings name the fields that were changed from their defaults, and that do not govern this mode's failovers.
func timingWarnings(spec *redisv1.RedisClusterSpec) (warnings admission.Warnings) {
	if !spec.LeaseEnabled() {
		warnings = append(warnings, "spec.primaryIsolation.enabled is false: a primary that is cut off keeps taking writes, so there can be two")
	}
	governing := map[redisv1.Mode]string{redisv1.ModeSentinel: "spec.sentinel.downAfter", redisv1.ModeCluster: "spec.cluster.nodeTimeout"}[spec.Mode]
	for _, timing := range []struct {
		path             string
		value, byDefault time.Duration
	}{
		{"spec.failover.leaseDuration", spec.Failover.LeaseDuration.Duration, 2 * time.Second},
		{"spec.failover.unresponsiveAfter", spec.Failover.UnresponsiveAfter.Duration, 10 * time.Second},
		{"spec.primaryIsolation.apiServerTimeout", spec.PrimaryIsolation.APIServerTimeout.Duration, 5 * time.Second},
		{"spec.primaryIsolation.peerTimeout", spec.PrimaryIsolation.PeerTimeout.Duration, 5 * time.Second},
	} {
		if governing != "" && !spec.LeasesShards() && timing.value != timing.byDefault {
			warnings = append(warnings, fmt.Sprintf("%s does not decide when a primary is replaced in %s mode: use %s", timing.path, spec.Mode, governing))
		}
	}
	return warnings
}

func accessWarnings(spec *redisv1.RedisClusterSpec) (warnings admission.Warnings) {
	if user := spec.DefaultUser; user != nil {
		switch enabled := ptr.Deref(user.Enabled, true); {
		case enabled && user.NoPassword:
			warnings = append(warnings, "spec.defaultUser.noPassword lets in whoever reaches the port")
		case !enabled && spec.ConnectionSecret != nil && spec.ConnectionUser == "":
			warnings = append(warnings, `the connection Secret is for "default", which is disabled: set spec.connectionUser`)
		}
	}
	// Users that are invalid are refused.
	if users, err := conf.UsersOf(spec); err == nil {
		if withheld := conf.Withheld(users, conf.CommonAdministrative); withheld != "" {
			warnings = append(warnings, withheld)
		}
	}
	return warnings
}

// memoryWarnings are no refusals, as release 0.1.0 took these specs.
func memoryWarnings(spec *redisv1.RedisClusterSpec) (warnings admission.Warnings) {
	for path, resources := range map[string]corev1.ResourceRequirements{
		"spec.resources": spec.Resources, "spec.instanceManagerResources": spec.InstanceManagerResources, "spec.sentinel.resources": spec.Sentinels().Resources,
	} {
		for kind, list := range map[string]corev1.ResourceList{"limits": resources.Limits, "requests": resources.Requests} {
			if size := list.Memory(); !size.IsZero() && size.CmpInt64(1<<20) < 0 {
				warnings = append(warnings, fmt.Sprintf(`%s.%s.memory is %s, less than 1Mi: "m" is a thousandth of a byte, and "Mi" a mebibyte`, path, kind, size))
			}
		}
	}
	slices.Sort(warnings)
	limit := spec.Resources.Limits.Memory()
	if asked, _ := conf.MaxMemory(spec, 0); !limit.IsZero() && limit.CmpInt64(asked) <= 0 {
		warnings = append(warnings, fmt.Sprintf("maxmemory is not below spec.resources.limits.memory (%s), so 75%% of that limit applies instead", limit))
	}
	return warnings
}
