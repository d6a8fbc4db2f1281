package backups

import (
	"cmp"
	"fmt"
	"slices"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/sharding"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

// sources chooses the instance to read each shard from, or says what stands in the way.
func sources(s model.Snapshot, settings redisv1.BackupSettings) (artifacts []redisv1.ShardArtifact, obstacle string) {
	if s.Cluster == nil {
		return nil, fmt.Sprintf("there is no RedisCluster %s in this namespace", settings.ClusterName)
	}
	old := func(in model.Instance) bool { return in.Pod.OldManager }
	if to := settings.Destination; (to.GCS != nil || to.CASecret != nil) && slices.ContainsFunc(s.Instances, old) {
		return nil, fmt.Sprintf("gcs and caSecret need the current instance manager in every pod; run: kubectl redis restart %s -n %s", s.Cluster.Name, s.Cluster.Namespace)
	}
	status := &s.Cluster.Status
	shards, inSync := []redisv1.ShardStatus{{Primary: status.CurrentPrimary}}, func(_ int32, in model.Instance) bool { return s.InSync(in) }
	if s.Cluster.Spec.Mode == redisv1.ModeCluster {
		layout := sharding.Read(s)
		shards, inSync = status.Shards, func(shard int32, in model.Instance) bool {
			return redisv1.ShardOf(in.Ordinal) == int(shard) && layout.InSync(in)
		}
		if status.Resharding != nil || status.SlotsAssigned != slots.Total || slices.ContainsFunc(shards, func(sh redisv1.ShardStatus) bool { return sh.SlotCount == 0 }) {
			return nil, "waiting for the slots to come to rest"
		}
	}
	serves := func(in model.Instance) bool {
		return in.Connected && in.Status.Ready && in.Status.Failure == "" && !in.Pod.Deleting
	}
	for _, shard := range shards {
		source := s.Instance(shard.Primary)
		if !serves(source) || source.Status.Role != instanceapi.RoleMaster {
			return nil, "waiting for a primary that serves; see the cluster's status"
		}
		if i := slices.IndexFunc(s.Instances, func(in model.Instance) bool { return serves(in) && inSync(shard.Index, in) }); i >= 0 && settings.Target != redisv1.BackupFromPrimary {
			source = s.Instances[i]
		}
		artifacts = append(artifacts, redisv1.ShardArtifact{Shard: shard.Index, Pod: source.Name, Slots: shard.Slots, Epoch: shard.Epoch})
	}
	return artifacts, ""
}

// atSlowWork reports whether the cluster is doing something that takes as long as its data needs, and ends by itself.
func atSlowWork(s model.Snapshot) bool {
	if s.Cluster == nil {
		return false
	}
	reason := func(condition string) string { return clusterstatus.Get(s.Cluster.Status.Conditions, condition).Reason }
	return reason(redisv1.ConditionRestored) == redisv1.ReasonRestoring || reason(redisv1.ConditionSlotsCovered) == redisv1.ReasonResharding ||
		slices.ContainsFunc(s.Instances, func(in model.Instance) bool {
			// The Redis of a pod that is being deleted may be saving.
			return in.Connected && (in.Pod.Deleting || in.Status.State == instanceapi.StateLoading && in.Status.Failure == "")
		})
}

// reshaped reports whether a key may have left a shard since its upload was planned, and so be in no file or in two.
// Slots that went and came back show in the epoch.
func reshaped(cluster *redisv1.RedisCluster, artifact redisv1.ShardArtifact) bool {
	now := cluster.Status.Shard(int(artifact.Shard))
	return cluster.Spec.Mode == redisv1.ModeCluster && (cluster.Status.Resharding != nil || now.Slots != artifact.Slots || now.Epoch != artifact.Epoch)
}

func primaryOf(cluster *redisv1.RedisCluster, shard int32) string {
	return cmp.Or(cluster.Status.Shard(int(shard)).Primary, cluster.Status.CurrentPrimary)
}
