package archiver

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/notify"
)

const upkeepInterval = 5 * time.Second

// keepUp audits the newest run and one of the others in turn, and deletes what has expired.
func (k *keeper) keepUp(ctx context.Context) {
	// Each file is read back once, and again whenever somebody changes it. Earlier archivers have seen to their own.
	began, audited := time.Now(), map[int64]time.Time{}
	for turn := 0; notify.Wait(ctx, nil, upkeepInterval); turn++ {
		catalog := k.snapshot()
		if len(catalog) == 0 {
			continue
		}
		maps.DeleteFunc(audited, func(start int64, _ time.Time) bool { return catalog.Index(start) < 0 })
		run := catalog[len(catalog)-1-turn%2*(turn/2%len(catalog))]
		since, err := k.audit(ctx, run, cmp.Or(audited[run.Start.Time], began))
		if k.warn("verify the archive", err); err == nil {
			audited[run.Start.Time] = since
		}
		k.warn("delete expired files", k.expire(ctx, turn%(2*len(catalog)) == 0))
	}
}

func (k *keeper) audit(ctx context.Context, known archive.Run, since time.Time) (next time.Time, err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	listed, next, err := k.shard.Audit(ctx, known, since)
	if err == nil {
		k.edit(known, func(run *archive.Run) {
			// The listing is out of date if the recorder has added to the run since.
			if listed.Broken || *run == known {
				*run = listed
			}
		})
	}
	return next, err
}

func (k *keeper) expire(ctx context.Context, removedShards bool) error {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	cutoff := time.Now().Add(-k.task.Retention).UnixMilli()
	for _, run := range k.snapshot().Expired(cutoff) {
		if err := k.shard.Delete(ctx, run); err != nil {
			return err
		}
		k.update(func() {
			k.catalog = slices.DeleteFunc(k.catalog, func(r archive.Run) bool { return r.Start == run.Start })
		})
	}
	if !removedShards || k.task.Shard != 0 || k.task.Shards == 0 {
		return nil
	}
	return k.dir.ExpireShardsFrom(ctx, int32(k.task.Shards), cutoff)
}
