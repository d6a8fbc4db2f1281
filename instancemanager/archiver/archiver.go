// Package archiver carries data between a pod's Redis or volume, and object storage.
package archiver

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
)

// Do returns the file that it has uploaded or downloaded, if any.
func Do(ctx context.Context, task instanceapi.Task, runDir podfiles.RunDir, dataDir string) (artifact redisv1.ShardArtifact, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := startStallTimer(stallLimit, cancel)
	defer stall.pause()

	dir, err := archive.Open(ctx, task.Location, task.CA)
	if err != nil {
		return artifact, err
	}
	switch task.Kind {
	case instanceapi.TaskUpload:
		artifact.StoredFile, err = dir.Upload(ctx, task.Shard, task.Method, func(to io.Writer) error {
			return read(ctx, task, runDir, dataDir, to, stall)
		})
	case instanceapi.TaskSeal:
		err = dir.Seal(ctx, archive.Manifest{Method: task.Method, StartedAt: task.Time, Artifacts: task.Artifacts})
	case instanceapi.TaskPurge:
		err = dir.Purge(ctx)
	case instanceapi.TaskDownload:
		err = volume.Receive(dataDir, func(to io.Writer) (err error) {
			artifact, err = download(ctx, dir, task, fromStorage{to, stall})
			// What is left is to flush the file to the volume.
			stall.pause()
			return err
		})
	default:
		err = fmt.Errorf("this instance manager knows no task %q; a rollout replaces it", task.Kind)
	}
	return artifact, cmp.Or(context.Cause(ctx), err)
}

// download fetches whatever spec.bootstrap names.
func download(ctx context.Context, dir archive.Directory, task instanceapi.Task, to fromStorage) (artifact redisv1.ShardArtifact, err error) {
	switch bootstrap := cmp.Or(task.Bootstrap, &redisv1.Bootstrap{}); {
	case bootstrap.RDB != nil:
		return artifact, dir.DownloadDump(ctx, to)
	case bootstrap.PointInTime == "":
		if dir, err = dir.Find(ctx, task.Time); err != nil {
			return artifact, err
		}
		return dir.Download(ctx, task.Shard, task.Shards, to)
	}
	// The cluster's creation time has whole seconds.
	moment := archive.Moment{Time: task.Time.Add(time.Second), OrEarlier: true}
	if task.Bootstrap.PointInTime != redisv1.Latest {
		if moment.Time, err = task.Bootstrap.Time(); err != nil {
			return artifact, fmt.Errorf("spec.bootstrap.pointInTime: %w", err)
		}
		moment.OrEarlier = false
	}
	if dir, err = dir.FindArchive(ctx); err != nil {
		return artifact, err
	}
	return dir.Restore(ctx, task.Shard, task.Shards, moment, to.stall.restart, to)
}
