//go:build lab

package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

var site *drive.Lab

func TestMain(m *testing.M) { drive.Main(m, &site) }

// quietPeriod lets the endpoint changes of the last run age, as they have before a real fault.
const quietPeriod = 3 * time.Second

func report(b *testing.B, unit string, samples []float64) {
	b.Helper()
	b.Logf("%s: %.2f", unit, samples)
	slices.Sort(samples)
	b.ReportMetric((samples[(len(samples)-1)/2]+samples[len(samples)/2])/2, unit)
	b.ReportMetric(0, "ns/op")
}

func BenchmarkWriteGap(b *testing.B) {
	for _, fault := range []string{"crash", "power-loss", "partition"} {
		b.Run(fault, func(b *testing.B) {
			c := site.Spread(b, redisv1.RedisClusterSpec{})
			var gaps, lost []float64
			for b.Loop() {
				primary := c.Pod(c.Primary())
				site.MoveOperatorLeaderOff(b, primary.Spec.NodeName)
				writer := drive.Write(b, drive.Impatient(c.Options(c.Leader()))).AwaitWrites()
				time.Sleep(quietPeriod)

				began := time.Now()
				switch fault {
				case "crash":
					site.KillRedis(b, primary)
				case "power-loss":
					drive.Check(b, site.Kill(b.Context(), primary.Spec.NodeName))
				case "partition":
					drive.Check(b, site.Cut(b.Context(), primary.Spec.NodeName))
				}
				c.AwaitFailover(min(len(gaps)+1, 10))
				writer.AwaitWrites()
				time.Sleep(quietPeriod)
				writer.Stop()
				gaps, lost = append(gaps, writer.Gap(began).Seconds()), append(lost, float64(len(writer.Lost(c.Redis(c.Primary())))))

				site.Mend(b)
				c.AwaitOnePrimary("none", 0)
				c.AwaitVoters(3)
			}
			report(b, "gap-seconds", gaps)
			report(b, "writes-lost", lost)
		})
	}
}

func BenchmarkSwitchover(b *testing.B) {
	for name, spec := range map[string]redisv1.RedisClusterSpec{"ungated": {}, "gated": {MinSyncReplicas: 1}, "sentinel": drive.SentinelMode()} {
		b.Run(name, func(b *testing.B) {
			c := site.Spread(b, spec)
			load := c.StartLoad(c.Defaults(c.Leader()))
			var pauses []float64
			for b.Loop() {
				time.Sleep(quietPeriod)
				c.SwitchOver("")
				pauses = append(pauses, load.Pause().Seconds())
			}
			load.Verify()
			report(b, "pause-seconds", pauses)
		})
	}
}

func BenchmarkTimeToReady(b *testing.B) {
	namespace := site.Namespace(b)
	var times []float64
	for b.Loop() {
		began := time.Now()
		c := site.Create(b, namespace, fmt.Sprint("redis", len(times)), redisv1.RedisClusterSpec{Instances: 3}).AwaitReady()
		times = append(times, time.Since(began).Seconds())
		drive.Check(b, site.Site.Client.Delete(b.Context(), c.Get()))
		time.Sleep(quietPeriod)
	}
	report(b, "seconds", times)
}

// BenchmarkIdle watches an idle cluster for a minute at a time.
func BenchmarkIdle(b *testing.B) {
	c := site.Spread(b, redisv1.RedisClusterSpec{})
	time.Sleep(10 * time.Second)
	var writes, memory, cpu []float64
	for b.Loop() {
		began, writesBefore := time.Now(), apiWrites(b)
		var before []time.Duration
		for _, pod := range c.Pods() {
			used, _ := managerUsage(b, c, pod)
			before = append(before, used)
		}
		time.Sleep(time.Minute)

		writes = append(writes, (apiWrites(b)-writesBefore)/time.Since(began).Minutes())
		var busiest, largest float64
		for i, pod := range c.Pods() {
			used, resident := managerUsage(b, c, pod)
			busiest, largest = max(busiest, 100*(used-before[i]).Seconds()/time.Since(began).Seconds()), max(largest, resident)
		}
		cpu, memory = append(cpu, busiest), append(memory, largest)
	}
	report(b, "api-writes/min", writes)
	report(b, "manager-MiB", memory)
	report(b, "manager-%core", cpu)
}

// managerUsage returns the processor time of a pod's instance manager so far, and its resident MiB.
func managerUsage(b *testing.B, c *drive.Cluster, name string) (time.Duration, float64) {
	b.Helper()
	pod := c.Pod(name)
	var nanoseconds, kibibytes float64
	output := site.Shell(b, pod.Spec.NodeName, "cd /proc/"+site.ProcessID(b, pod, redisv1.ManagerContainer)+
		`; awk '{sum += $1} END {printf "%.0f ", sum}' task/*/schedstat; awk '/VmRSS/ {print $2}' status`)
	_, err := fmt.Sscan(output, &nanoseconds, &kibibytes)
	drive.Check(b, err)
	return time.Duration(nanoseconds), kibibytes / 1024
}

// apiWrites counts the write requests in the API server's audit log, whether or not they changed anything.
func apiWrites(b *testing.B) float64 {
	b.Helper()
	count, err := strconv.Atoi(strings.TrimSpace(site.Shell(b, lab.Control, "wc -l <"+site.AuditLog())))
	drive.Check(b, err)
	return float64(count)
}
