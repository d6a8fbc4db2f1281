package workload

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

func init() { logging.Disable() }

var access = Access{Dial: (&net.Dialer{}).DialContext}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		err := try()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// process is a Redis that runs until the test ends.
type process struct {
	*redis.Client
	t             *testing.T
	cmd           *exec.Cmd
	port, busPort string
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	check(t, err)
	return port
}

func startRedis(t *testing.T, options ...string) *process {
	t.Helper()
	p := &process{t: t, port: freePort(t), busPort: freePort(t)}
	p.cmd = exec.CommandContext(t.Context(), "redis-server", append([]string{
		"--bind", "127.0.0.1", "--port", p.port, "--cluster-port", p.busPort, "--dir", t.TempDir(), "--save", "",
		"--repl-diskless-sync-delay", "0", "--enable-debug-command", "yes",
	}, options...)...)
	check(t, p.cmd.Start())
	p.Client = redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + p.port, Protocol: 2})
	t.Cleanup(func() { t.Log("Redis has exited:", errors.Join(p.Close(), p.cmd.Wait())) })
	eventually(t, func() error { return p.Ping(t.Context()).Err() })
	return p
}

// run sends commands over one connection, which it leaves in database 0.
func (p *process) run(commands ...command) {
	p.t.Helper()
	check(p.t, access.ask(p.t.Context(), p.Options().Addr, func(c *connection) error { return c.send(p.t.Context(), commands...) }))
}

func (p *process) follow(primary *process) {
	p.t.Helper()
	p.run(command{"replicaof", "127.0.0.1", primary.port})
	eventually(p.t, func() error { return instancesOf(primary, p).CaughtUp(p.t.Context()) })
}

func (p *process) nodeID() string {
	p.t.Helper()
	id, err := p.Do(p.t.Context(), "cluster", "myid").Text()
	check(p.t, err)
	return id
}

// startShards forms a Redis Cluster of two primaries.
func startShards(t *testing.T) (first, second *process) {
	t.Helper()
	first, second = startRedis(t, "--cluster-enabled", "yes"), startRedis(t, "--cluster-enabled", "yes")
	first.run(command{"cluster", "addslotsrange", 0, slotCount/2 - 1})
	second.run(command{"cluster", "addslotsrange", slotCount / 2, slotCount - 1}, command{"cluster", "meet", "127.0.0.1", first.port, first.busPort})
	for _, p := range []*process{first, second} {
		eventually(t, func() error {
			if info := p.ClusterInfo(t.Context()).Val(); !strings.Contains(info, "cluster_state:ok") {
				return fmt.Errorf("the cluster has not formed: %s", info)
			}
			return nil
		})
	}
	return first, second
}

// instancesOf names the processes redis-0 and so on.
func instancesOf(processes ...*process) Instances {
	all := Instances{Access: access, Addresses: map[string]string{}}
	for i, p := range processes {
		all.Addresses["redis-"+strconv.Itoa(i)] = p.Options().Addr
	}
	return all
}

func targetOf(p *process) Target {
	return Target{access, func(context.Context) ([]string, error) { return []string{p.Options().Addr}, nil }}
}

// start returns a workload that has had every kind of operation acknowledged.
func start(t *testing.T, p *process, clients ...Client) *Workload {
	t.Helper()
	w, err := New(t.Context(), targetOf(p), clients...)
	check(t, err)
	t.Cleanup(w.Stop)
	w.Start(t.Context(), targetOf(p))
	awaitWrites(t, w)
	return w
}

func awaitWrites(t *testing.T, w *Workload) {
	t.Helper()
	now := time.Now()
	eventually(t, func() error { return w.Acknowledged(t.Context(), now) })
}

func judge(t *testing.T, w *Workload, rules Rules, processes ...*process) (verdict Verdict) {
	t.Helper()
	eventually(t, func() (err error) {
		verdict, err = w.Judge(t.Context(), instancesOf(processes...), rules)
		return err
	})
	return verdict
}

// requireDifference requires one that has all of some texts.
func requireDifference(t *testing.T, verdict Verdict, texts ...string) {
	t.Helper()
	for _, line := range verdict.Differences {
		missing := false
		for _, text := range texts {
			missing = missing || !strings.Contains(line, text)
		}
		if !missing {
			return
		}
	}
	t.Fatalf("want a difference with %q; got: %v", texts, verdict.Err())
}
