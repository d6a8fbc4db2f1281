// Package archiver carries data between a pod's Redis or volume, and object storage.
package archiver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/podfiles"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
)

const (
	// stallLimit ends a task that moves no data. The clouds' libraries would wait for a silent server for ever.
	stallLimit   = 5 * time.Minute
	pollInterval = 200 * time.Millisecond
)

var errStalled = fmt.Errorf("no data has moved for %s", stallLimit)

// Do returns the file that it has uploaded or downloaded, if any.
func Do(ctx context.Context, task instanceapi.Task, runDir podfiles.RunDir, dataDir string) (artifact redisv1.ShardArtifact, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(stallLimit, func() { cancel(errStalled) })
	defer stall.Stop()

	dir, err := archive.Open(ctx, task.Location)
	if err != nil {
		return artifact, err
	}
	switch task.Kind {
	case instanceapi.TaskUpload:
		artifact.StoredFile, err = dir.Upload(ctx, task.Shard, task.Method, func(to io.Writer) error {
			return read(ctx, task, runDir, dataDir, progress{to, stall})
		})
	case instanceapi.TaskSeal:
		err = dir.Seal(ctx, archive.Manifest{Method: task.Method, StartedAt: task.Time, Artifacts: task.Artifacts})
	case instanceapi.TaskPurge:
		err = dir.Purge(ctx)
	case instanceapi.TaskDownload:
		if dir, err = dir.Find(ctx, task.Time); err == nil {
			err = volume.Receive(dataDir, func(to io.Writer) (err error) {
				artifact, err = dir.Download(ctx, task.Shard, task.Shards, progress{to, stall})
				return err
			})
		}
	default:
		err = fmt.Errorf("this instance manager knows no task %q; a rollout replaces it", task.Kind)
	}
	return artifact, cmp.Or(context.Cause(ctx), err)
}

type progress struct {
	to    io.Writer
	stall *time.Timer
}

func (p progress) Write(piece []byte) (int, error) {
	p.stall.Reset(stallLimit)
	return p.to.Write(piece)
}

func read(ctx context.Context, task instanceapi.Task, runDir podfiles.RunDir, dataDir string, to io.Writer) error {
	password, err := os.ReadFile(runDir.ManagerPassword())
	if err != nil {
		return err
	}
	redis := redisadmin.Connect(runDir.RedisSocket(), string(password))
	defer redis.Close() //nolint:errcheck // It was only read.
	for {
		// A Redis that has restarted is detached, and outside cluster mode it is never a primary until it is chosen.
		switch info, err := redis.Info(ctx); {
		case err != nil:
			return err
		case info.Loading || !info.Primary && !info.LinkUp:
			return errors.New("the instance is no longer in sync")
		case info.Offset < task.Offset:
		case task.Method == redisv1.BackupRDB:
			return redis.Snapshot(ctx, to)
		case !info.AppendOnly:
			return errors.New("method aof needs appendonly yes")
		case info.DiskError:
			return errors.New("the instance cannot write its AOF")
			// After a full sync, the files are the old ones until a rewrite ends.
		case !info.Rewriting:
			return volume.CopyAOF(dataDir, to)
		}
		notify.Wait(ctx, nil, pollInterval)
	}
}
