package supervisor

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/redistest"
)

// armed runs a Redis that is armed for epoch 1, and returns a connection to it.
func armed(t *testing.T) (*Supervisor, net.Conn) {
	t.Helper()
	dir := t.TempDir()
	socket := redistest.File(t, dir, false).Socket
	s := New("redis-server", "--port", "0", "--unixsocket", socket, "--dir", dir, "--logfile", filepath.Join(dir, "log"))
	drive.Check(t, errors.Join(s.Start(), s.renew(1, time.Hour)))
	t.Cleanup(func() {
		s.Stop(0)
		s.Await(context.Background(), exited)
	})
	var conn net.Conn
	drive.Eventually(t, "Redis to listen", func() (err error) {
		conn, err = (&net.Dialer{}).DialContext(t.Context(), "unix", socket)
		return err
	})
	t.Cleanup(func() { drive.Check(t, conn.Close()) })
	drive.Check(t, drive.Expect(write(t, conn)() == "+OK\r\n", "Redis takes no write"))
	return s, conn
}

func (s *Supervisor) renew(epoch int64, period time.Duration) error {
	return s.Renew(Renewal{Process: s.State().Process, Epoch: epoch, Deadline: At(time.Now().Add(period))})
}

// write sends a write, and returns the function that reads its reply: none, if the connection ends first.
func write(t *testing.T, conn net.Conn) func() string {
	t.Helper()
	_, err := io.WriteString(conn, "set a b\r\n")
	drive.Check(t, err)
	return func() string {
		reply, _ := bufio.NewReader(conn).ReadString('\n') //nolint:errcheck // The reply is then empty.
		return reply
	}
}

// lapse lets the lease run out, and waits until the kernel shows Redis as stopped.
func (s *Supervisor) lapse(t *testing.T) {
	t.Helper()
	drive.Eventually(t, "a short lease", func() error { return s.renew(1, 50*time.Millisecond) })
	s.Await(t.Context(), func(state State) bool { return state.Suspended })
	drive.Eventually(t, "Redis to be frozen", func() error {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
		return errors.Join(err, drive.Expect(strings.Contains(string(status), "T (stopped)"), "it runs"))
	})
}

func exited(state State) bool { return state.Process == 0 }

func TestARedisWhoseLeaseRanOutResumesOnlyForTheSameGrant(t *testing.T) {
	s, conn := armed(t)
	s.lapse(t)
	reply := write(t, conn)
	for what, err := range map[string]error{
		"another epoch":   s.renew(2, time.Hour),
		"a late deadline": s.renew(1, -time.Second),
		"another process": s.Renew(Renewal{Process: 1, Epoch: 1, Deadline: Never}),
	} {
		if err == nil || !s.State().Suspended {
			t.Fatalf("%s resumes Redis", what)
		}
	}
	drive.Check(t, s.renew(1, time.Hour))
	drive.Check(t, drive.Expect(reply() == "+OK\r\n", "the held write is not answered"))
}

func TestASuspendedRedisIsKilledWithoutAnsweringItsBuffers(t *testing.T) {
	s, conn := armed(t)
	s.lapse(t)
	reply := write(t, conn)
	s.Stop(time.Hour)
	if got, state := reply(), s.Await(t.Context(), exited); got != "" || state.ExitError != "signal: killed" {
		t.Fatalf("it answered %q, and left %+v", got, state)
	}
}

func TestARedisWithALeaseExitsCleanlyAndItsSuccessorIsNotArmed(t *testing.T) {
	s, _ := armed(t)
	s.Stop(time.Hour)
	clean := s.Await(t.Context(), exited).ExitError == ""
	drive.Check(t, s.Start())
	if state := s.State(); !clean || state.Epoch != 0 || state.Process == 0 {
		t.Fatalf("after a clean (%t) exit, the state is %+v", clean, state)
	}
}

func TestE3AndE6AStoppingRedisKeepsItsLeaseAndIsAskedAgain(t *testing.T) {
	s, _ := armed(t)
	// A Redis that cannot save discards the signal.
	obstacle := filepath.Join(s.command[slices.Index(s.command, "--dir")+1], "dump.rdb")
	drive.Check(t, os.Mkdir(obstacle, 0o700))
	s.Stop(time.Hour)
	drive.Throughout(t, termInterval/2, func() error { return s.renew(1, time.Hour) })
	drive.Check(t, os.Remove(obstacle))
	if state := s.Await(t.Context(), exited); state.ExitError != "" {
		t.Fatalf("it has left %+v", state)
	}
}

func TestARedisThatIgnoresSIGTERMIsKilledWhenItsLeaseEnds(t *testing.T) {
	s, _ := armed(t)
	// A Redis that cannot save refuses to exit.
	drive.Check(t, os.Mkdir(filepath.Join(s.command[slices.Index(s.command, "--dir")+1], "dump.rdb"), 0o700))
	drive.Eventually(t, "a short lease", func() error { return s.renew(1, time.Second) })
	s.Stop(time.Hour)
	if state := s.Await(t.Context(), exited); state.ExitError != "signal: killed" {
		t.Fatalf("it left %+v", state)
	}
}

func TestWithNoManagerATerminatingSupervisorStopsRedisForGood(t *testing.T) {
	s, _ := armed(t)
	s.Terminate(t.Context(), 0, time.Hour)
	if state := s.State(); !exited(state) || state.ExitError != "" || s.Start() == nil {
		t.Fatalf("it left %+v", state)
	}
}
