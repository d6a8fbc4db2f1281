package cluster

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/backups"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// gatherBackup tells the instances where the backup of spec.bootstrap is, for as long as they may load it.
func (g *gathering) gatherBackup(ctx context.Context) (err error) {
	g.BackupCA = ""
	if err := g.findBackup(ctx); err != nil || g.Backup == nil {
		return err
	}
	if why := backups.Forbidden(g.Cluster, *g.Backup); why != "" {
		g.Backup = nil
		return badInput(redisv1.ReasonBackupUnusable, "%s", why)
	}
	if g.BackupCA, err = g.readCA(ctx, *g.Backup); err != nil {
		g.Backup = nil
	}
	return err
}

func (g *gathering) findBackup(ctx context.Context) error {
	cluster := g.Cluster
	if !cluster.Restoring() {
		g.Backup = nil
		return nil
	}
	if i := slices.IndexFunc(g.Instances, func(in model.Instance) bool { return in.Adopted }); i >= 0 {
		g.Backup = nil
		return badInput(redisv1.ReasonBackupUnusable, "the claim %s is left from an earlier cluster, and a restore replaces no data. Delete such claims "+
			"and their pods; or, to use their data, create the cluster without spec.bootstrap", g.Instances[i].Claim)
	}
	name, backup := cluster.Spec.Bootstrap.BackupName, &redisv1.RedisBackup{}
	if g.Backup = cmp.Or(g.Backup, cluster.Spec.Bootstrap.From, cluster.Spec.Bootstrap.RDB); g.Backup != nil {
		return nil
	}
	switch err := g.Writer.Get(ctx, client.ObjectKey{Namespace: cluster.Namespace, Name: name}, backup); {
	case apierrors.IsNotFound(err):
		return badInput(redisv1.ReasonBackupUnusable, "there is no RedisBackup %s in this namespace; spec.bootstrap.from needs none", name)
	case err != nil:
		return err
	case backup.Status.Phase == redisv1.BackupFailed:
		return badInput(redisv1.ReasonBackupUnusable, "RedisBackup %s has failed", name)
	case backup.Status.Phase != redisv1.BackupCompleted:
		return badInput(redisv1.ReasonRestoring, "waiting for RedisBackup %s to complete", name)
	}
	g.Backup = new(backup.Location())
	return nil
}

// restoration is the condition Restored.
func (f findings) restoration() (reason, message string) {
	status := &f.Cluster.Status
	if !f.Cluster.Restoring() || status.CurrentPrimary != "" || status.ClusterState == "ok" {
		return redisv1.ReasonRestored, "the cluster has started from its backup"
	}
	if problem := cmp.Or(f.obstacle, f.bootstrap); problem != nil {
		return cmp.Or(owned.Obstacle(problem), redisv1.ReasonRestoring), problem.Error()
	}
	for _, in := range f.Instances {
		switch {
		case !in.Connected:
		case in.Status.RestoreFailure != "":
			return redisv1.ReasonBackupUnusable, fmt.Sprintf("%s cannot fetch the backup, and tries again: %s", in.Name, in.Status.RestoreFailure)
		case in.Status.Failure == instanceapi.FailureCrashing, in.Status.Failure == instanceapi.FailureOutOfMemory:
			return redisv1.ReasonBackupUnusable, fmt.Sprintf("the Redis of %s cannot load the backup: %s", in.Name, in.Status.FailureDetail)
		}
	}
	return redisv1.ReasonRestoring, "fetching and loading the backup"
}
