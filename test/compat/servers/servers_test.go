//go:build compat

package servers

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/workload"
)

func TestTheManualsTableOfServerUpgradesIsTrue(t *testing.T) {
	checkout, err := lab.Checkout()
	drive.Check(t, err)
	table, servers := readTable(t, checkout), allServers(t, checkout)
	if len(table) != len(servers)*len(servers) {
		t.Errorf("the table has %d cells, for the servers %v", len(table), servers)
	}
	for _, from := range servers {
		for _, to := range servers {
			t.Run(from.name+" to "+to.name, func(t *testing.T) {
				t.Parallel()
				source := startSource(t, from)
				synced := source.replicatesTo(to)
				source.shutDown()
				rdb, aof := source.loadsIn(to, "--appendonly", "no"), source.loadsIn(to, "--appendonly", "yes")
				cell := table[change{from.name, to.name}]
				if works := cell == "yes"; cell == "" || synced != works || rdb != works || aof != works {
					t.Errorf("the table says %q; replication works: %t, the RDB file loads: %t, the AOF loads: %t", cell, synced, rdb, aof)
				}
			})
		}
	}
}

type change struct{ from, to string }

// readTable returns the cells of the table whose corner is "From ↓, to →".
func readTable(t *testing.T, checkout string) map[change]string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(checkout, "docs", "upgrading.md"))
	drive.Check(t, err)
	_, text, _ := strings.Cut(string(page), "| From ↓, to → ")
	text, _, _ = strings.Cut(text, "\n\n")
	rows := slices.Collect(strings.Lines(text))
	drive.Check(t, drive.Expect(len(rows) > 2, "docs/upgrading.md has no table of server upgrades"))
	cells := func(row string) []string { return strings.Split(strings.Trim(row, "| \n"), " | ") }
	table := map[change]string{}
	for _, row := range rows[2:] {
		for i, to := range cells(rows[0]) {
			table[change{cells(row)[0], to}] = cells(row)[i+1]
		}
	}
	return table
}

// source is a primary that holds a workload's data.
type source struct {
	*process
	workload *workload.Workload
}

// startSource leaves data both in the AOF's base, which is in the RDB format, and in the commands that follow it.
func startSource(t *testing.T, s server) source {
	t.Helper()
	primary := s.start(t, t.TempDir(), "--appendonly", "yes")
	w, err := workload.New(t.Context(), primary.target())
	drive.Check(t, err)
	t.Cleanup(w.Stop)
	src := source{primary, w}
	src.write()
	drive.Check(t, errors.Join(w.Fill(t.Context(), 1<<20), primary.BgRewriteAOF(t.Context()).Err()))
	drive.Eventually(t, "the AOF to be rewritten", func() error {
		return drive.Expect(primary.info("persistence", "aof_base_size") > 1<<16, "its base is small")
	})
	src.write()
	return src
}

// write does every kind of operation.
func (s source) write() {
	s.t.Helper()
	began := time.Now()
	s.workload.Start(s.t.Context(), s.target())
	drive.Eventually(s.t, "every kind of operation", func() error { return s.workload.Acknowledged(s.t.Context(), began) })
	s.workload.Stop()
}

// replicatesTo reports whether a replica gets a full sync. If so, it must also follow the commands after that.
func (s source) replicatesTo(to server) bool {
	s.t.Helper()
	replica, synced := to.start(s.t, s.t.TempDir(), "--replicaof", "127.0.0.1", s.port), false
	drive.Eventually(s.t, "the sync to end", func() error {
		err := instancesOf(s.process, replica).CaughtUp(s.t.Context())
		// A replica that could not load a sync asks for another.
		if synced = err == nil; !replica.running() || s.info("stats", "sync_full") > 1 {
			return nil
		}
		return err
	})
	if !synced {
		requireRefusal(s.t, replica, s.process)
		return false
	}
	s.write()
	s.requireIntact(s.process, replica)
	return true
}

// shutDown leaves an RDB file and an AOF, each with all the data.
func (s source) shutDown() {
	s.t.Helper()
	// NOW does not wait for a replica that could not sync. A server that exits gives no reply.
	if err := s.Do(s.t.Context(), "shutdown", "save", "now").Err(); !errors.Is(err, io.EOF) {
		s.t.Fatalf("the answer to SHUTDOWN is: %v", err)
	}
	<-s.exited
}

// loadsIn reports whether a server starts from a copy of the source's files. If so, it must have all the data.
func (s source) loadsIn(to server, options ...string) bool {
	s.t.Helper()
	dir := s.t.TempDir()
	drive.Check(s.t, errors.Join(os.CopyFS(dir, os.DirFS(s.dir)), os.Remove(filepath.Join(dir, "server.log"))))
	successor := to.start(s.t, dir, options...)
	if !successor.running() {
		requireRefusal(s.t, successor)
		return false
	}
	s.requireIntact(successor)
	return true
}

func (s source) requireIntact(processes ...*process) {
	s.t.Helper()
	var verdict workload.Verdict
	drive.Eventually(s.t, "the servers to be read", func() (err error) {
		verdict, err = s.workload.Judge(s.t.Context(), instancesOf(processes...), workload.Rules{})
		return err
	})
	drive.Check(s.t, verdict.Err())
}
