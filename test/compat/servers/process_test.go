//go:build compat

package servers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/workload"
)

// server is a program, with the name that the manual gives it, such as "Redis 8.8".
type server struct{ name, path string }

var version = regexp.MustCompile(`^(\w+) server v=(\d+\.\d+)`)

// allServers returns this machine's own Redis, and those of hack/servers.
func allServers(t *testing.T, checkout string) (all []server) {
	t.Helper()
	caches, errLab := lab.New()
	list, err := os.ReadFile(filepath.Join(checkout, "hack", "servers"))
	drive.Check(t, errors.Join(errLab, err))
	output := func(program string, args ...string) string {
		text, err := lab.Output(exec.CommandContext(t.Context(), program, args...))
		drive.Check(t, err)
		return strings.TrimSpace(text)
	}
	paths := []string{"redis-server"}
	for _, name := range regexp.MustCompile(`(?m)^[\w-]+`).FindAllString(string(list), -1) {
		paths = append(paths, filepath.Join(output(filepath.Join(checkout, "hack", "unpack-server"), name, caches.Bin), "bin", "redis-server"))
	}
	for _, path := range paths {
		match := version.FindStringSubmatch(output(path, "--version"))
		drive.Check(t, drive.Expect(match != nil, "%s does not tell its version", path))
		all = append(all, server{match[1] + " " + match[2], path})
	}
	return all
}

// process is a server that runs on loopback, until the test ends at the latest.
type process struct {
	*redis.Client
	t         *testing.T
	dir, port string
	exited    chan struct{}
}

// start returns once the server has loaded the files in dir, or has exited.
func (s server) start(t *testing.T, dir string, options ...string) *process {
	t.Helper()
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	drive.Check(t, err)
	address := listener.Addr().String()
	_, port, err := net.SplitHostPort(address)
	drive.Check(t, errors.Join(err, listener.Close()))

	cmd := exec.CommandContext(t.Context(), s.path, append([]string{
		"--bind", "127.0.0.1", "--port", port, "--dir", dir, "--save", "", "--repl-diskless-sync-delay", "0",
		"--logfile", "server.log",
	}, options...)...)
	drive.Check(t, cmd.Start())
	p := &process{t: t, dir: dir, port: port, exited: make(chan struct{})}
	p.Client = redis.NewClient(&redis.Options{Addr: address, Protocol: 2, MaxRetries: -1, DialerRetries: 1})
	go func() {
		defer close(p.exited)
		cmd.Wait() //nolint:errcheck // Its log says why it has exited.
	}()
	t.Cleanup(func() {
		<-p.exited
		drive.Check(t, p.Close())
	})
	drive.Eventually(t, s.name+" to load its files", func() error {
		if !p.running() {
			return nil
		}
		return p.Ping(t.Context()).Err()
	})
	return p
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// info returns a number of INFO.
func (p *process) info(section, field string) int {
	p.t.Helper()
	text, err := p.Info(p.t.Context(), section).Result()
	_, rest, _ := strings.Cut(text, "\n"+field+":")
	value, _, _ := strings.Cut(rest, "\r")
	number, errNumber := strconv.Atoi(value)
	drive.Check(p.t, errors.Join(err, errNumber))
	return number
}

var formatRefusal = regexp.MustCompile(`(?i)can't handle RDB format.*|wrong signature.*|can't store .*|bad file format.*`)

// requireRefusal keeps a port that was taken, or a full disk, from passing for a format that cannot be read.
func requireRefusal(t *testing.T, processes ...*process) {
	t.Helper()
	var logs []byte
	for _, p := range processes {
		log, err := os.ReadFile(filepath.Join(p.dir, "server.log"))
		drive.Check(t, err)
		logs = append(logs, log...)
	}
	refusal := formatRefusal.Find(logs)
	drive.Check(t, drive.Expect(refusal != nil, "the data did not arrive, and no log blames its format:\n%s", logs))
	t.Logf("refused: %s", refusal)
}

var access = workload.Access{Dial: (&net.Dialer{}).DialContext}

func (p *process) target() workload.Target {
	return workload.Target{Access: access, Addresses: func(context.Context) ([]string, error) { return []string{p.Options().Addr}, nil }}
}

func instancesOf(processes ...*process) workload.Instances {
	all := workload.Instances{Access: access, Addresses: map[string]string{}}
	for i, p := range processes {
		all.Addresses[fmt.Sprint("server-", i)] = p.Options().Addr
	}
	return all
}
