package archiver

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
)

const (
	// redisTimeout outlasts a fork, and requestTimeout is for a request of bounded size to the storage.
	redisTimeout   = 30 * time.Second
	requestTimeout = time.Minute
	// finishTime is how long the last segment may take, once the manager has asked for the end.
	finishTime = 10 * time.Second
)

// keeper keeps one shard's archive. A recorder adds to it, and its upkeep verifies it and deletes what has expired.
type keeper struct {
	task  instanceapi.Task
	dir   archive.Directory
	shard archive.Shard
	sampler
	samples chan sample
	report  func(instanceapi.Archive)

	mu      sync.Mutex
	catalog archive.Catalog
	// failure stops the archiving. The warnings, by what they are about, do not.
	failure  error
	warnings map[string]string
	// baseDue is when the next attempt at a base may begin. It is far off while one is under way.
	baseDue time.Time
	// baseDelay grows while they fail, as each costs Redis a fork.
	baseDelay time.Duration
}

// Archive copies the replication stream to the storage until finish closes, and reports after each change.
func Archive(ctx context.Context, task instanceapi.Task, runDir podfiles.RunDir, finish <-chan struct{}, report func(instanceapi.Archive)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		<-finish
		time.AfterFunc(finishTime, cancel)
	}()
	redis, err := connect(runDir, redisTimeout)
	if err != nil {
		return err
	}
	k := &keeper{task: task, sampler: sampler{redis, task.Shards > 0}, samples: make(chan sample, maxSamples), report: report, warnings: map[string]string{}}
	if k.dir, err = archive.Open(ctx, task.Location, task.CA); err != nil {
		return err
	}
	k.shard = k.dir.Shard(task.Shard)
	go k.run(ctx, finish, k.samples)
	if !k.persist(ctx, k.load) {
		return ctx.Err()
	}
	go k.keepUp(ctx)
	// The delay grows, as each attempt may cost Redis a fork.
	for delay := sampleInterval; ; delay = min(2*delay, time.Minute) {
		began := time.Now()
		err := k.record(ctx)
		if errors.Is(err, errFinished) || ctx.Err() != nil {
			return nil
		}
		slog.Warn("The archive has to begin a new run", "error", archive.Describe(err))
		if !errors.Is(err, errHistory) {
			k.update(func() { k.failure = err })
		}
		if time.Since(began) > time.Minute {
			delay = sampleInterval
		}
		notify.Wait(ctx, finish, delay)
		select {
		case <-finish:
			return nil
		default:
		}
	}
}

func (k *keeper) load(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := k.dir.Begin(limited); err != nil {
		return err
	}
	catalog, err := k.shard.Catalog(ctx)
	if err == nil {
		k.update(func() { k.catalog = catalog })
	}
	return err
}

// persist repeats a request to the storage until it succeeds, or the context ends.
func (k *keeper) persist(ctx context.Context, request func(context.Context) error) bool {
	for {
		err := request(ctx)
		if k.update(func() { k.failure = err }); err == nil || !notify.Wait(ctx, nil, time.Second) {
			return err == nil
		}
	}
}

// update changes what the keeper knows, and reports it.
func (k *keeper) update(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
	state := k.catalog.Summary()
	if state.Path = k.task.Location.Path(); k.failure != nil {
		state.Failure = archive.Describe(k.failure)
	}
	state.Warning = strings.Join(slices.Sorted(maps.Values(k.warnings)), "; ")
	k.report(state)
}

// warn notes how some work beside the recording has gone.
func (k *keeper) warn(work string, err error) {
	k.update(func() {
		if delete(k.warnings, work); err != nil {
			k.warnings[work] = "cannot " + work + ": " + archive.Describe(err)
		}
	})
}

// edit changes a run, unless that has expired.
func (k *keeper) edit(r archive.Run, change func(*archive.Run)) {
	k.update(func() {
		if i := k.catalog.Index(r.Start.Time); i >= 0 {
			change(&k.catalog[i])
		}
	})
}

func (k *keeper) snapshot() archive.Catalog {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.Clone(k.catalog)
}
