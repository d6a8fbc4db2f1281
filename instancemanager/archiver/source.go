package archiver

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const pollInterval = 200 * time.Millisecond

// read writes the instance's data to the storage, and leaves the timer running.
func read(ctx context.Context, task instanceapi.Task, runDir podfiles.RunDir, dataDir string, storage io.Writer, stall stallTimer) error {
	redis, err := connect(runDir, stall.limit)
	if err != nil {
		return err
	}
	defer redis.Close() //nolint:errcheck // It was only read.
	if err := awaitData(ctx, task, redis, stall); err != nil {
		return err
	}
	stall.pause()
	defer stall.restart()
	if task.Method == redisv1.BackupRDB {
		return redis.Snapshot(ctx, toStorage{storage, stall})
	}
	return volume.CopyAOF(dataDir, toStorage{storage, stall})
}

// awaitData returns once the instance has what the backup must hold. It waits for as long as Redis works towards that.
func awaitData(ctx context.Context, task instanceapi.Task, redis *admin.Client, stall stallTimer) error {
	var offset int64
	for {
		// A Redis that has restarted is detached, and outside cluster mode it is never a primary until it is chosen.
		switch info, err := redis.Info(ctx); {
		case admin.Busy(err):
		case err != nil:
			return err
		case info.Loading || !info.Primary && !info.LinkUp:
			return errors.New("the instance is no longer in sync")
		case info.Offset < task.Offset:
			if info.Offset > offset {
				offset = info.Offset
				stall.restart()
			}
		case task.Method == redisv1.BackupRDB:
			return nil
		case !info.AppendOnly:
			return errors.New("method aof needs appendonly yes")
		case info.DiskError:
			return errors.New("the instance cannot write its AOF")
		// After a full sync, the files are the old ones until a rewrite ends.
		case !info.Rewriting:
			return nil
		// A rewrite that fails again and again is always due, and seldom running.
		case redis.Saving(ctx):
			stall.restart()
		}
		if !notify.Wait(ctx, nil, pollInterval) {
			return context.Cause(ctx)
		}
	}
}

// connect needs a generous timeout: the fork of a large dataset keeps Redis from answering for seconds.
func connect(runDir podfiles.RunDir, timeout time.Duration) (*admin.Client, error) {
	password, err := os.ReadFile(runDir.ManagerPassword())
	if err != nil {
		return nil, err
	}
	return admin.Connect(runDir.RedisSocket(), string(password)).WithTimeout(timeout), nil
}
