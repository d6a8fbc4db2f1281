//go:build lab

package bench

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

// BenchmarkBackup stores 100 MiB and then 1000 MiB that do not compress, and restores each.
func BenchmarkBackup(b *testing.B) {
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(b)
	for _, mebibytes := range []int{100, 1000} {
		b.Run(fmt.Sprint(mebibytes, "MiB"), func(b *testing.B) {
			namespace := site.Namespace(b)
			spec := redisv1.RedisClusterSpec{BackupCredentialsSecret: site.PutSecret(b, namespace, "keys", store.Keys), Redis: map[string]redisv1.OptionValue{"appendonly": "no", "save": ""}}
			c := site.Create(b, namespace, "redis", spec).AwaitReady()
			fillRandomly(b, c, mebibytes)
			pod := c.Pod("redis-0")
			manager := site.ProcessID(b, pod, redisv1.ManagerContainer)
			peak := func(processes string) (most float64) {
				for kibibytes := range strings.FieldsSeq(site.Shell(b, pod.Spec.NodeName, `for p in `+processes+`; do awk '/VmHWM/ {print $2}' /proc/$p/status || true; done 2>/dev/null`)) {
					number, err := strconv.ParseFloat(kibibytes, 64)
					drive.Check(b, err)
					most = max(most, number/1024)
				}
				return most
			}
			var backups, archivers []float64
			for b.Loop() {
				began, most := time.Now(), 0.0
				name := c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: store.Location}})
				for ; !drive.Read(c, name, &redisv1.RedisBackup{}).Finished(); time.Sleep(100 * time.Millisecond) {
					most = max(most, peak("$(cat /proc/"+manager+"/task/*/children)"))
				}
				backups, archivers = append(backups, time.Since(began).Seconds()), append(archivers, most)
				spec.Bootstrap = &redisv1.Bootstrap{BackupName: c.AwaitBackup(name, redisv1.BackupCompleted).Name}
			}
			report(b, "backup-seconds", backups)
			report(b, "archiver-MiB", archivers)
			report(b, "manager-MiB", []float64{peak(manager)})
			began := time.Now()
			keys := site.Create(b, namespace, "restored", spec).AwaitReady().Redis("restored-0").DBSize(b.Context()).Val()
			report(b, "restore-seconds", []float64{time.Since(began).Seconds()})
			drive.Check(b, drive.Expect(keys == int64(mebibytes*64), "%d keys were restored", keys))
		})
	}
}

// fillRandomly writes 64 keys for each mebibyte.
func fillRandomly(b *testing.B, c *drive.Cluster, mebibytes int) {
	b.Helper()
	pipe, value := c.Redis(c.Primary()).Pipeline(), make([]byte, 16<<10)
	for i := range mebibytes * 64 {
		rand.Read(value)
		if pipe.Set(b.Context(), fmt.Sprint(i), string(value), 0); i%64 == 63 {
			_, err := pipe.Exec(b.Context())
			drive.Check(b, err)
		}
	}
}
