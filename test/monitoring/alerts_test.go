package monitoring

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/redisoperator/redis-operator/test/drive"
)

func TestEachAlertFiresWhenItShouldAndOnlyThen(t *testing.T) {
	dir := t.TempDir()
	drive.Check(t, os.CopyFS(dir, os.DirFS("testdata")))
	WriteRules(t, dir)
	for _, args := range [][]string{{"check", "rules", "rules.yaml"}, {"test", "rules", "alerts.yaml"}} {
		promtool := exec.CommandContext(t.Context(), "promtool", args...)
		promtool.Dir = dir
		if output, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %v, of the Debian package prometheus: %v\n%s", args, err, output)
		}
	}
}

func TestEachAlertHasATestAndARunbookEntry(t *testing.T) {
	rules, runbook, cases := WriteRules(t, t.TempDir()), Text(t, "docs/runbook.md"), Text(t, "test/monitoring/testdata/alerts.yaml")
	for _, rule := range rules {
		if !strings.Contains(runbook, "\n### "+rule.Alert+"\n") || !strings.HasSuffix(rule.Annotations["runbook_url"], "/docs/runbook.md#"+strings.ToLower(rule.Alert)) {
			t.Errorf("%s leads to no entry of docs/runbook.md", rule.Alert)
		}
		if !strings.Contains(cases, `alertname="`+rule.Alert+`"`) {
			t.Errorf("%s fires in no test", rule.Alert)
		}
	}
	if entries := regexp.MustCompile(`(?m)^### `).FindAllString(runbook, -1); len(entries) != len(rules) {
		t.Errorf("there are %d alerts, and %d entries", len(rules), len(entries))
	}
}
