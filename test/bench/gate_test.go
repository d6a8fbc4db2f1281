//go:build lab

package bench

import (
	"encoding/csv"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

const (
	clients  = 50
	requests = 50_000
)

// speed is requests a second, and latencies in milliseconds.
type speed struct{ rate, p50, p99 float64 }

// BenchmarkGate has two clusters take turns, so that both meet the same machine.
func BenchmarkGate(b *testing.B) {
	ungated, gated := site.Spread(b, redisv1.RedisClusterSpec{}), site.Spread(b, redisv1.RedisClusterSpec{MinSyncReplicas: 1})
	pipelined := []string{"-t", "set", "-P", "16", "-n", strconv.Itoa(8 * requests)}
	for _, pair := range []struct {
		name string
		args []string
	}{{"set", []string{"-t", "set"}}, {"get", []string{"-t", "get"}}, {"set-pipelined", pipelined}} {
		b.Run(pair.name, func(b *testing.B) {
			speeds := map[string][]speed{}
			var ratios []float64
			for b.Loop() {
				without, with := redisBenchmark(b, ungated, pair.args), redisBenchmark(b, gated, pair.args)
				speeds["ungated"], speeds["gated"] = append(speeds["ungated"], without), append(speeds["gated"], with)
				if ratios = append(ratios, with.rate/without.rate); pair.name == "set" {
					speeds["client-wait"] = append(speeds["client-wait"], setAndWait(b, ungated))
				}
			}
			report(b, "ratio", ratios)
			for name, runs := range speeds {
				var rates, p50s, p99s []float64
				for _, run := range runs {
					rates, p50s, p99s = append(rates, run.rate), append(p50s, run.p50), append(p99s, run.p99)
				}
				report(b, name+"-ops/s", rates)
				report(b, name+"-p50-ms", p50s)
				report(b, name+"-p99-ms", p99s)
			}
		})
	}
}

func redisBenchmark(b *testing.B, c *drive.Cluster, args []string) (s speed) {
	b.Helper()
	options := c.Options(c.Leader())
	host, _, err := net.SplitHostPort(options.Addr)
	drive.Check(b, err)
	output, err := site.Exec(b.Context(), lab.Client, append([]string{
		"redis-benchmark", "--csv", "-h", host, "-a", options.Password, "-c", strconv.Itoa(clients), "-n", strconv.Itoa(requests),
	}, args...)...).Output()
	drive.Check(b, err)
	rows, err := csv.NewReader(strings.NewReader(string(output))).ReadAll()
	drive.Check(b, err)
	column := func(name string) string { return rows[1][slices.Index(rows[0], name)] + " " }
	_, err = fmt.Sscan(column("rps")+column("p50_latency_ms")+column("p99_latency_ms"), &s.rate, &s.p50, &s.p99)
	drive.Check(b, err)
	return s
}

// setAndWait is the client that sends WAIT itself, along with each write, which redis-benchmark cannot.
func setAndWait(b *testing.B, c *drive.Cluster) speed {
	b.Helper()
	options, latencies := c.Options(c.Leader()), make([]float64, requests)
	var running sync.WaitGroup
	began := time.Now()
	for share := range slices.Chunk(latencies, requests/clients) {
		connection, err := c.Dial(b.Context(), "tcp", options.Addr)
		drive.Check(b, err)
		exchange := func(request string, reply []byte) {
			_, err := io.WriteString(connection, request)
			if err == nil {
				_, err = io.ReadFull(connection, reply)
			}
			if err != nil || reply[0] != '+' {
				b.Errorf("got %q, %v", reply, err)
			}
		}
		running.Go(func() {
			defer connection.Close()
			reply := make([]byte, len("+OK\r\n:1\r\n"))
			exchange("auth "+options.Password+"\r\n", reply[:len("+OK\r\n")])
			for i := range share {
				sent := time.Now()
				exchange("set key xxx\r\nwait 1 0\r\n", reply)
				share[i] = time.Since(sent).Seconds() * 1000
			}
		})
	}
	running.Wait()
	rate := requests / time.Since(began).Seconds()
	slices.Sort(latencies)
	return speed{rate, latencies[requests/2], latencies[requests*99/100]}
}
