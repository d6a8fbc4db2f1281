//go:build lab

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

type (
	cell     struct{ setup, fault string }
	outcomes []outcome
	results  map[cell]outcomes
)

func (runs outcomes) each(figure func(outcome) float64) (samples []float64) {
	for _, run := range runs {
		samples = append(samples, figure(run))
	}
	return samples
}

func (runs outcomes) gaps() []float64 { return runs.each(func(o outcome) float64 { return o.gap }) }
func (runs outcomes) lost() []float64 { return runs.each(func(o outcome) float64 { return o.lost }) }
func (runs outcomes) twoWriters() []float64 {
	return runs.each(func(o outcome) float64 { return o.twoWriters })
}

func (runs outcomes) step(i int) []float64 {
	return runs.each(func(o outcome) float64 { return o.steps[i] })
}

func (runs outcomes) report(b *testing.B) {
	b.Helper()
	report(b, "gap-seconds", runs.gaps())
	report(b, "writes-lost", runs.lost())
	report(b, "two-writers-seconds", runs.twoWriters())
	for _, run := range runs {
		if run.steps != nil {
			b.Logf("%s: %.3f", stepNames, run.steps)
		}
	}
}

// publish rewrites two tables of docs/performance.md, and docs/faults.svg.
func (r results) publish(b *testing.B) {
	b.Helper()
	root, err := lab.Checkout()
	drive.Check(b, err)
	for name, table := range map[string]string{"faults": r.faultTable(), "steps": r.stepTable()} {
		drive.Check(b, drive.WriteTable(filepath.Join(root, "docs", "performance.md"), "make bench: "+name, table))
	}
	var chart strings.Builder
	drive.Check(b, template.Must(template.ParseFiles("testdata/chart.svg")).Execute(&chart, r.chart()))
	drive.Check(b, os.WriteFile(filepath.Join(root, "docs", "faults.svg"), []byte(chart.String()), 0o644))
}

func (r results) faultTable() string {
	table := fmt.Sprintf("| Fault | Setup | Write gap, median of %d | Longest | Acknowledged writes lost, at most | Two writers, at most |\n|---|---|--:|--:|--:|--:|\n",
		len(r[cell{setups[0].id, crash.id}]))
	for _, f := range faults {
		name := f.name
		for _, s := range setups {
			runs := r[cell{s.id, f.id}]
			table += fmt.Sprintf("| %s | %s | %.2f s | %.2f s | %.0f | %.2f s |\n",
				name, s.name, median(runs.gaps()), slices.Max(runs.gaps()), slices.Max(runs.lost()), slices.Max(runs.twoWriters()))
			name = ""
		}
	}
	return table
}

func (r results) stepTable() string {
	table := "| | " + strings.Join(stepNames, " | ") + " | Write gap |\n|---|" + strings.Repeat("--:|", len(stepNames)+1) + "\n"
	for _, f := range []fault{crash, powerLoss, leaderLoss} {
		runs := r[cell{setups[0].id, f.id}]
		table += "| " + f.name
		for i := range stepNames {
			table += fmt.Sprintf(" | %.0f ms", 1000*median(runs.step(i)))
		}
		table += fmt.Sprintf(" | %.2f s |\n", median(runs.gaps()))
	}
	return table
}

// The chart has a row for each setup, and a column of bars for each figure. Lengths are in pixels.
type (
	chart struct {
		Rows    []bar
		Columns []column
	}
	column struct {
		Title, Class string
		X            int
		Bars         []bar
	}
	bar struct {
		Label string
		Y     int
		Width float64
	}
)

func (r results) chart() (c chart) {
	const left, top, columnWidth, rowHeight, longestBar = 210, 66, 114, 26, 60
	for i, s := range setups {
		c.Rows = append(c.Rows, bar{Label: s.name, Y: top + i*rowHeight})
	}
	values := func(f fault, figure func(outcomes) float64) (all []float64) {
		for _, s := range setups {
			all = append(all, figure(r[cell{s.id, f.id}]))
		}
		return all
	}
	add := func(title, class, format string, values []float64, scale float64) {
		col := column{Title: title, Class: class, X: left + len(c.Columns)*columnWidth}
		for i, value := range values {
			col.Bars = append(col.Bars, bar{fmt.Sprintf(format, value), c.Rows[i].Y, longestBar * value / max(scale, 1)})
		}
		c.Columns = append(c.Columns, col)
	}
	gap, longest := func(runs outcomes) float64 { return median(runs.gaps()) }, 0.0
	for _, f := range faults {
		longest = max(longest, slices.Max(values(f, gap)))
	}
	for _, f := range faults {
		add(f.name, "gap", "%.1f s", values(f, gap), longest)
	}
	lost := values(partition, func(runs outcomes) float64 { return slices.Max(runs.lost()) })
	twoWriters := values(partition, func(runs outcomes) float64 { return slices.Max(runs.twoWriters()) })
	add("Writes lost", "harm", "%.0f", lost, slices.Max(lost))
	add("Two writers", "harm", "%.1f s", twoWriters, slices.Max(twoWriters))
	return c
}
