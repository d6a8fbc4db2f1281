package backups

import (
	"fmt"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

func TestAnArchiveHasOnlyTheMomentsThatEveryShardHas(t *testing.T) {
	shard := func(first, last, gapFrom, gapTo int64) instanceapi.Archive {
		at := func(millis int64) (t time.Time) {
			if millis != 0 {
				t = time.UnixMilli(millis)
			}
			return t
		}
		return instanceapi.Archive{First: at(first), Last: at(last), GapFrom: at(gapFrom), GapTo: at(gapTo)}
	}
	for want, shards := range map[string][]instanceapi.Archive{
		"3 80":       {shard(1000, 90_000, 0, 0), shard(2100, 80_900, 0, 0)},
		"1 90 10 31": {shard(1000, 90_000, 10_500, 30_500), shard(1000, 90_000, 11_000, 20_000), shard(1000, 90_000, 0, 0)},
		"1 90 40 50": {shard(1000, 90_000, 40_000, 50_000), shard(1000, 90_000, 11_000, 20_000)},
		"1 10 10":    {shard(1000, 10_000, 10_000, 0), shard(1000, 90_000, 11_000, 20_000)},
	} {
		var status redisv1.ArchiveStatus
		SumUpArchive(shards, &status)
		got := fmt.Sprint(status.FirstRestorableTime.Unix(), status.LastRestorableTime.Unix())
		if gap := status.LastGap; gap != nil {
			if got += fmt.Sprint(" ", gap.From.Unix()); gap.To != nil {
				got += fmt.Sprint(" ", gap.To.Unix())
			}
		}
		if got != want {
			t.Errorf("the status has %s, and not %s", got, want)
		}
	}
}
