//go:build full

package mutants

import (
	"os/exec"
	"regexp"
	"testing"

	"github.com/redisoperator/redis-operator/test/mutate"
)

// edit is a mutate.Edit that can be written without the names of its fields.
type edit struct{ file, old, replacement string }

type mutant struct {
	// promises is a pattern for those that must break.
	promises string
	// scenario is a pattern for the one that must show it.
	scenario string
	edits    []edit
}

var mutants = map[string]mutant{
	"the lease wait": {"P1|P2", "primary_is_cut_off|only_the_operator", []edit{
		{"internal/decide/failover/fence.go", "case s.Now.Before(leaseEnd(s)):", "case false:"},
	}},
	"the boot guard": {"P2|P3", "comes_back", []edit{
		{"internal/redis/conf/file.go", `line("replicaof", NowhereHost, NowherePort)`, ""},
		{"internal/redis/conf/file.go", `line("port", "0")`, `line("port", strconv.Itoa(f.Port))`},
	}},
	"detaching before choosing": {"P4|P6", "time_of_the_choice", []edit{
		{"internal/decide/failover/next.go", "len(attached) > 0 {", "false {"},
	}},
	"the promotion quorum": {"P6", "only_replica", []edit{
		{"internal/decide/failover/choose.go", "case s.Grant.Assured().Min > 0:", "case false:"},
	}},
	"setting files aside": {"P8", "is_forced", []edit{
		{"instancemanager/internal/leased/replica.go", "!imported && ledger.AtRisk", "false && !imported && ledger.AtRisk"},
	}},
	"setting files aside in a shard": {"P8", "shard", []edit{
		{"instancemanager/shard/upstream.go", "case p.Info.Keys > 0 && m.Ledger.Exceeds(*successor):", "case false:"},
	}},
	"remembering that a shard's files are a primary's": {"P8", "is_stopped_before", []edit{
		{"instancemanager/shard/process.go", " || m.Ledger.Uncompared()", ""},
	}},
	"H1 the lease wait in a shard": {"P1|P2", "H1", []edit{
		{"internal/decide/failover/fence.go", "case s.Now.Before(leaseEnd(s)):", "case false:"},
	}},
	"H2 a successor marks the open slots again": {"P6", "H2", []edit{
		{"instancemanager/shard/claims.go", "seizure.Migrating, seizure.To = open, destination", "seizure.To = destination"},
		{"instancemanager/shard/transfer.go", "p.Gate != nil && len(transfer.Open) > 0 &&", "false &&"},
	}},
	"H3 slots are taken back from a former primary": {"recovery", "H3", []edit{
		{"instancemanager/shard/claims.go", "if !r.lease.Leads() ||", "if true ||"},
		{"internal/decide/sharding/plan.go", "len(former) > 0 {", "len(former) < 0 {"},
	}},
	"H5 the vote is closed before the lease takes over": {"P2", "H5", []edit{
		{"internal/decide/failover/policy.go", "in.Status.Member.VoteClosed == g.Epoch", "in.Status.Member.VoteClosed >= 0"},
		{"instancemanager/shard/policy.go", "if !g.ClosingVote {", "if true {"},
		{"instancemanager/shard/claims.go", `conf.NoElection: "yes", `, ""},
	}},
	"E3 a stopping primary sees to its lagging replicas": {"P5", "E3", []edit{
		{"instancemanager/shutdown/shutdown.go", "drained = s.drain(ctx)", ""},
		{"internal/decide/failover/next.go", "noteLeftBehind(s); noted {", "noteLeftBehind(s); noted && false {"},
	}},
	"E4 a loading replica is behind": {"P4", "E4", []edit{
		{"instancemanager/internal/leased/lag.go", "online && info.Offset-lag >= max(l.due, missed):", "online && lag+missed >= 0:"},
		{"instancemanager/duty/duty.go", "v.Redis.Offset < v.Heard.Due", "false"},
	}},
	"E12 an older Lease of the same epoch is noticed": {"recovery", "same_epoch", []edit{
		{"internal/decide/failover/restore.go", " || s.knowsLaterTerms(in))", ")"},
	}},
	"E12 an instance does not trust a Lease that makes it the only one": {"P1|P2|P3", "one_instance", []edit{
		{"instancemanager/duty/duty.go", "!v.Replicated && max(v.Promised, v.Heard.Epoch, v.DataEpoch) <= g.Epoch", "true"},
	}},
}

func TestWithoutAnySafetyRuleSomePromiseBreaks(t *testing.T) {
	for rule, m := range mutants {
		t.Run(rule, func(t *testing.T) {
			var edits []mutate.Edit
			for _, e := range m.edits {
				edits = append(edits, mutate.Edit{File: e.file, Old: e.old, New: e.replacement})
			}
			output, err := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-vet=off", "-ldflags=-w", "-overlay", mutate.Overlay(t, "../../..", edits...),
				"-run", "Scenario/("+m.scenario+")", "..").CombinedOutput()
			violation := regexp.MustCompile(`VIOLATION of (` + m.promises + `): .*`).Find(output)
			if violation == nil {
				t.Fatalf("no scenario breaks %s (%v):\n%.3000s", m.promises, err, output)
			}
			t.Logf("%s", violation)
		})
	}
}
