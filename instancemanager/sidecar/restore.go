package sidecar

import (
	"context"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const restoreDelay = 5 * time.Second

// restore is the fetching of the backup of spec.bootstrap.
type restore struct {
	running  bool
	fetched  *redisv1.ShardArtifact
	failure  string
	failedAt time.Time
}

// Restored reports whether spec.bootstrap lets Redis start, and works towards that. The first instance of each shard
// loads the backup. The others stay stopped until it serves, so that no empty one can be chosen.
func (s *Sidecar) Restored(ctx context.Context, ledger *volume.Ledger) (bool, error) {
	cluster, secrets := s.Cluster.Load(), s.Credentials.Load()
	ordinal, _ := cluster.Ordinal(s.Self.Name)
	s.tasks.mu.Lock()
	defer s.tasks.mu.Unlock()
	switch r := &s.tasks.restore; {
	case !cluster.Restoring() || ledger.Restored():
		return true, nil
	case !cluster.FirstOfShard(ordinal) || secrets.Backup == nil || r.running || time.Since(r.failedAt) < restoreDelay:
	case r.fetched != nil:
		err := ledger.Install(ordinal, r.fetched.Slots)
		if *r = (restore{}); err != nil {
			r.failure, r.failedAt = err.Error(), time.Now()
		}
		return err == nil, err
	default:
		r.running = true
		task := instanceapi.Task{Kind: instanceapi.TaskDownload, Location: *secrets.Backup, Time: cluster.CreationTimestamp.Time}
		task.CA, task.Bootstrap = secrets.BackupCA, cluster.Spec.Bootstrap
		if cluster.Spec.Mode == redisv1.ModeCluster {
			task.Shard, task.Shards = int32(redisv1.ShardOf(ordinal)), cluster.Spec.Sharding().Shards
		}
		go s.fetch(ctx, task)
	}
	return false, nil
}

func (s *Sidecar) fetch(ctx context.Context, task instanceapi.Task) {
	state := s.do(ctx, task)
	s.tasks.mu.Lock()
	defer s.tasks.mu.Unlock()
	if s.tasks.restore = (restore{fetched: &state.Artifact}); state.Failure != "" {
		s.tasks.restore = restore{failure: state.Failure, failedAt: time.Now()}
	}
	s.Wake.Raise()
}
