//go:build lab

package bench

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

// BenchmarkSites measures how far a standby and the archive are behind 5 MB/s of writes, and the pause of a planned move under that load.
func BenchmarkSites(b *testing.B) {
	const rate, period = 5_000_000, time.Minute
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(b)
	s := site.TwoSites(b, redisv1.RedisClusterSpec{
		Instances: 2, Archive: &redisv1.Archive{Destination: store.Location}, BackupCredentialsSecret: &redisv1.SecretReference{Name: "keys"},
	}, map[string]map[string]string{"keys": store.Keys})
	s.East.AwaitArchived()
	data, began := s.East.StartWorkload(), time.Now()
	data.Churn(rate)
	// These are the managers' own figures, which the status repeats every five seconds.
	var standby, archive []float64
	for ; time.Since(began) < period; time.Sleep(500 * time.Millisecond) {
		east, errEast := s.East.Status(s.East.Primary())
		west, err := s.West.Status(s.West.Primary())
		drive.Check(b, errors.Join(errEast, err))
		standby, archive = append(standby, time.Since(west.Standby.CaughtUpAt).Seconds()), append(archive, time.Since(east.Archive.Last).Seconds())
	}
	data.Stop()
	report(b, "MB/s", []float64{float64(data.Churned(began)) / 1e6 / time.Since(began).Seconds()})
	for name, lags := range map[string][]float64{"standby": standby, "archive": archive} {
		report(b, name+"-median-seconds", []float64{median(lags)})
		report(b, name+"-most-seconds", []float64{slices.Max(lags)})
	}
	var pauses []float64
	for primary, other, to, back := s.East, s.West, "west", "east"; b.Loop(); primary, other, to, back = other, primary, back, to {
		data.ResumeOn(primary)
		other.AwaitCaughtUp()
		pauses = append(pauses, s.Move(b, to).Seconds())
		data.RequireIntact(other)
	}
	report(b, "pause-seconds", pauses)
}

// BenchmarkPointInTime archives 100 MiB and then 1000 MiB that do not compress, and restores each.
func BenchmarkPointInTime(b *testing.B) {
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(b)
	for _, mebibytes := range []int{0, 100, 1000} {
		b.Run(fmt.Sprint(mebibytes, "MiB"), func(b *testing.B) {
			namespace := site.Namespace(b)
			spec := redisv1.RedisClusterSpec{BackupCredentialsSecret: site.PutSecret(b, namespace, "keys", store.Keys), Archive: &redisv1.Archive{Destination: store.Location}}
			c := site.Create(b, namespace, "redis", spec).AwaitReady()
			c.AwaitArchived()
			stop := watchMemory(b, namespace)
			fillRandomly(b, c, mebibytes)
			spec.Archive, spec.Bootstrap = nil, &redisv1.Bootstrap{From: new(store.Location.At(c.AwaitArchived().Path)), PointInTime: redisv1.Latest}
			reportManagerMemory(b, "archiving-MiB", stop)
			c.Hibernate()
			var times []float64
			stop = watchMemory(b, namespace)
			for b.Loop() {
				began := time.Now()
				restored := site.Create(b, namespace, fmt.Sprint("restored", len(times)), spec).AwaitReady()
				times = append(times, time.Since(began).Seconds())
				keys := restored.Redis(restored.Primary()).DBSize(b.Context()).Val()
				drive.Check(b, drive.Expect(keys == int64(mebibytes*64), "%d keys were restored", keys))
				restored.Hibernate()
			}
			report(b, "restore-seconds", times)
			reportManagerMemory(b, "restoring-MiB", stop)
		})
	}
}

func reportManagerMemory(b *testing.B, unit string, stop func() (memoryUse, error)) {
	b.Helper()
	use, err := stop()
	drive.Check(b, errors.Join(err, use.check(redisv1.ManagerContainer)))
	report(b, unit, []float64{float64(use.peaks[redisv1.ManagerContainer]) / (1 << 20)})
}
