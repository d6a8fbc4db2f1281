package sidecar

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// archiverDelay paces an archiver that ends by itself.
const archiverDelay = 5 * time.Second

// archiving is the archiver that keeps spec.archive. Only state may be used by more than one goroutine at a time.
type archiving struct {
	state     atomic.Pointer[instanceapi.Archive]
	job       archiveJob
	startedAt time.Time
	// finish asks it to store what is left, and done closes once it has exited. Both are nil before the first.
	finish func()
	done   chan struct{}
}

// archiveJob is all that an archiver is started with. The zero value is none.
type archiveJob struct {
	process int64
	task    instanceapi.Task
	keys    map[string]string
}

func (s *Sidecar) archiveJob(process int64) archiveJob {
	cluster, secrets := s.Cluster.Load(), s.Credentials.Load()
	to := secrets.Archive
	if process == 0 || to == nil || cluster.Spec.Archive == nil || cluster.Status.Resharding != nil {
		return archiveJob{}
	}
	task := instanceapi.Task{Kind: instanceapi.TaskArchive, Location: to.Location, CA: to.CA, Retention: to.Retention}
	if ordinal, _ := cluster.Ordinal(s.Self.Name); cluster.Spec.Mode == redisv1.ModeCluster {
		task.Shard, task.Shards = int32(redisv1.ShardOf(ordinal)), max(len(cluster.Status.Shards), cluster.Spec.Sharding().Shards)
	}
	return archiveJob{process, task, secrets.Storage}
}

// TendArchive keeps an archiver running for a Redis process that is the primary, if the spec asks for one. Zero is no process.
func (s *Sidecar) TendArchive(ctx context.Context, process int64) {
	a, job := &s.archiving, s.archiveJob(process)
	same := reflect.DeepEqual(job, a.job)
	switch running := a.running(); {
	case running && !same:
		a.finish()
	case running:
	case job.process == 0:
		a.job = job
		a.state.Store(nil)
	case !same || time.Since(a.startedAt) >= archiverDelay:
		a.job, a.startedAt = job, time.Now()
		if err := s.startArchiver(context.WithoutCancel(ctx), job.task); err != nil {
			a.state.Store(&instanceapi.Archive{Path: job.task.Location.Path(), Failure: err.Error()})
		}
	}
}

func (a *archiving) running() bool {
	select {
	case <-a.done:
		return false
	default:
		return a.done != nil
	}
}

// FinishArchive has the archiver store what is left, and waits a while for that.
func (s *Sidecar) FinishArchive(ctx context.Context, patience time.Duration) {
	if a := &s.archiving; a.running() {
		a.finish()
		notify.Wait(ctx, a.done, patience)
	}
}

func (s *Sidecar) startArchiver(ctx context.Context, task instanceapi.Task) error {
	command, err := s.archiverCommand(ctx)
	if err != nil {
		return err
	}
	input, errInput := command.StdinPipe()
	output, errOutput := command.StdoutPipe()
	if err := cmp.Or(errInput, errOutput, command.Start()); err != nil {
		return fmt.Errorf("run the archiver: %w", err)
	}
	a, done := &s.archiving, make(chan struct{})
	a.done, a.finish = done, sync.OnceFunc(func() { slog.Info("Ending the archiver", "error", input.Close()) })
	go func() {
		defer s.Wake.Raise()
		defer close(done)
		err := json.NewEncoder(input).Encode(task)
		for reports := json.NewDecoder(output); err == nil; {
			state := &instanceapi.Archive{}
			if err = reports.Decode(state); err == nil {
				a.state.Store(state)
			}
		}
		if err := command.Wait(); err != nil {
			a.state.Store(&instanceapi.Archive{Path: task.Location.Path(), Failure: fmt.Sprintf("the archiver has ended: %v", err)})
		}
	}()
	return nil
}
