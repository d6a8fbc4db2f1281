package plugin

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/duration"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// blank stands in a cell whose value is unknown, or does not apply.
const blank = "-"

// tree is the topology for a person to read.
func (t Topology) tree(now time.Time) string {
	sections := []string{t.heading(), t.instanceTable() + t.footnotes(), t.conditionTable(), t.failoverTable(now)}
	return strings.Join(slices.DeleteFunc(sections, func(text string) bool { return text == "" }), "\n")
}

func (t Topology) heading() string {
	traits := []string{string(t.Mode), "asynchronous"}
	if t.AcknowledgedBy > 0 {
		traits[1] = fmt.Sprintf("minSyncReplicas %d", t.AcknowledgedBy)
	}
	if t.TLS {
		traits = append(traits, "TLS")
	}
	if t.Image != "" {
		traits = append(traits, t.Image)
	}
	rows := [][]string{{"Cluster:", fmt.Sprintf("%s/%s (%s)", t.Namespace, t.Name, strings.Join(traits, ", "))}, {"Phase:", string(t.Phase)}}
	rows = append(rows, t.leaseRows()...)
	if t.Source != nil {
		rows = append(rows, []string{"Follows:", describeSource(t.Source)})
	}
	return table(rows)
}

func (t Topology) leaseRows() (rows [][]string) {
	switch t.Mode {
	case redisv1.ModeSentinel:
		return [][]string{{"Lease:", "none, as the Sentinels decide failovers"}}
	case redisv1.ModeCluster:
		for _, shard := range t.Shards {
			if shard.Lease != nil {
				rows = append(rows, []string{fmt.Sprintf("Lease %d:", shard.Index), describeLease(shard.Lease, shard.ActiveFailover)})
			}
		}
		if len(rows) == 0 {
			return [][]string{{"Lease:", "none, as the primaries vote on failovers"}}
		}
		return rows
	default:
		return [][]string{{"Lease:", describeLease(t.Lease, t.ActiveFailover)}}
	}
}

func describeLease(lease *Lease, failover *redisv1.Failover) string {
	switch {
	case lease == nil:
		return "none, as there is no primary"
	case failover != nil && failover.FencedBy != "":
		return fmt.Sprintf("none; that of %s in epoch %d has ended", failover.From, failover.FencedEpoch)
	case failover != nil:
		return fmt.Sprintf("that of %s in epoch %d is being ended", failover.From, failover.FencedEpoch)
	}
	held := fmt.Sprintf("held by %s in epoch %d", lease.Holder, lease.Epoch)
	switch voters := cmp.Or(strings.Join(lease.Voters, ", "), blank); {
	case !lease.Expires:
		return held + "; it does not expire"
	case lease.Remaining == nil:
		return fmt.Sprintf("%s, for %s at a time; voters %s", held, lease.Duration.Duration, voters)
	default:
		return fmt.Sprintf("%s, %s of %s left; voters %s", held, lease.Remaining.Round(100*time.Millisecond), lease.Duration.Duration, voters)
	}
}

func (t Topology) instanceTable() string {
	rows := [][]string{{"INSTANCE", "ROLE", "NODE", "STATE", "OFFSET", "LAG", "NOTE"}}
	for _, shard := range t.Shards {
		trunk, indent := "", ""
		if t.Mode == redisv1.ModeCluster {
			note := fmt.Sprintf("slots %s, epoch %d", cmp.Or(shard.Slots, "none"), shard.Epoch)
			rows, trunk, indent = append(rows, []string{fmt.Sprint("shard ", shard.Index), "", "", "", "", "", note}), "└─ ", "   "
		}
		others := shard.Instances
		if i := slices.IndexFunc(others, func(in Instance) bool { return in.Name == shard.Primary }); i >= 0 {
			rows, others = append(rows, others[i].row(trunk)), slices.Delete(slices.Clone(others), i, i+1)
		} else {
			rows = append(rows, []string{trunk + "(no primary)"})
		}
		rows = append(rows, branches(indent, others)...)
	}
	if len(t.Sentinels) > 0 {
		rows = append(append(rows, []string{"Sentinels"}), branches("", t.Sentinels)...)
	}
	return table(rows)
}

func branches(indent string, instances []Instance) (rows [][]string) {
	for i, in := range instances {
		branch := "├─ "
		if i == len(instances)-1 {
			branch = "└─ "
		}
		rows = append(rows, in.row(indent+branch))
	}
	return rows
}

func (in Instance) row(branch string) []string {
	state, offset, lag := in.State, blank, blank
	if in.NotLive != "" {
		state += "*"
	}
	if in.Offset != nil {
		offset = strconv.FormatInt(*in.Offset, 10)
	}
	if in.LagBytes != nil {
		lag = byteSize(*in.LagBytes)
	}
	var notes []string
	if in.Fenced && in.State != "fenced" {
		notes = append(notes, "has a fence")
	}
	if in.Follows != "" {
		notes = append(notes, "watches "+in.Follows)
	}
	if in.SetAside > 0 {
		notes = append(notes, fmt.Sprintf("%d set aside", in.SetAside))
	}
	if in.Failure != "" {
		notes = append(notes, in.Failure)
	}
	return []string{branch + in.Name, cmp.Or(in.Role, blank), cmp.Or(in.Node, blank), state, offset, lag, strings.Join(notes, "; ")}
}

func (t Topology) footnotes() (text string) {
	all, causes := slices.Clone(t.Sentinels), map[string]bool{}
	for _, shard := range t.Shards {
		all = append(all, shard.Instances...)
	}
	for _, in := range all {
		causes[in.NotLive] = true
	}
	delete(causes, "")
	for _, cause := range slices.Sorted(maps.Keys(causes)) {
		text += "* From the cluster's status, whose figures may be a minute old: " + cause + "\n"
	}
	return text
}

// conditionTable has only the conditions that are not as in a healthy cluster.
func (t Topology) conditionTable() string {
	rows := [][]string{{"CONDITION", "STATUS", "REASON", "MESSAGE"}}
	for _, c := range t.Conditions {
		usual := c.Status == metav1.ConditionTrue
		switch c.Type {
		case redisv1.ConditionProgressing:
			usual = c.Reason == redisv1.ReasonSettled
		case redisv1.ConditionFailoverInProgress:
			usual = !usual
		}
		if !usual {
			rows = append(rows, []string{c.Type, string(c.Status), c.Reason, c.Message})
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return table(rows)
}

// failoverTable has the newest first.
func (t Topology) failoverTable(now time.Time) string {
	failovers := slices.Clone(t.Failovers)
	if t.ActiveFailover != nil {
		failovers = append(failovers, *t.ActiveFailover)
	}
	for _, shard := range t.Shards {
		if shard.ActiveFailover != nil {
			failovers = append(failovers, *shard.ActiveFailover)
		}
	}
	if len(failovers) == 0 {
		return "No failovers.\n"
	}
	rows := [][]string{{"FAILOVER", "FROM", "TO", "REASON", "FENCED BY", "DETECT", "FENCE", "CHOOSE", "PROMOTE", "TOOK"}}
	for _, f := range slices.Backward(failovers) {
		rows = append(rows, []string{
			duration.HumanDuration(max(0, now.Sub(f.StartedAt.Time))) + " ago", f.From, cmp.Or(f.To, blank), string(f.Reason), cmp.Or(string(f.FencedBy), blank),
			timeTaken(f.Steps.Detect), timeTaken(f.Steps.Fence), timeTaken(f.Steps.Choose), timeTaken(f.Steps.Promote), timeTaken(f.Duration),
		})
	}
	for _, row := range rows[1 : len(rows)-len(t.Failovers)] {
		row[len(row)-1] = "under way"
	}
	return table(rows)
}

func timeTaken(d *metav1.Duration) string {
	if d == nil {
		return blank
	}
	return d.Round(time.Millisecond).String()
}

func byteSize(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprint(bytes, " B")
	}
	size, units := float64(bytes)/1024, "KMGTPE"
	for ; size >= 1024; size /= 1024 {
		units = units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}

// table aligns rows, also short ones, which for text/tabwriter would end a column. Each cell is kept to one line.
func table(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		var line string
		for i, cell := range row {
			line += fmt.Sprintf("%-*s  ", widths[i], strings.Map(printable, cell))
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

func printable(r rune) rune {
	if strconv.IsPrint(r) {
		return r
	}
	return ' '
}

func describeSource(source *redisv1.ReplicaModeStatus) string {
	if source.LagSeconds == nil || source.LagBytes == nil {
		return source.Source
	}
	return fmt.Sprintf("%s, read-only, %d s and %s behind", source.Source, *source.LagSeconds, byteSize(*source.LagBytes))
}
