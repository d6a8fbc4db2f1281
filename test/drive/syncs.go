package drive

import (
	"regexp"
	"strings"
)

// fullSyncLine is what a replica of Redis or of Valkey logs as a full sync begins.
var fullSyncLine = regexp.MustCompile(`Full resync from (master|primary)`)

// FullSyncs counts the full syncs that each pod of a cluster's namespace has ever begun as a replica. It reads their
// logs, as Redis's own counters end with its process.
func (l *Lab) FullSyncs(c *Cluster) map[string]int {
	counts := map[string]int{}
	for line := range strings.Lines(l.podLogs.read(c.Key.Namespace)) {
		if pod, text, _ := strings.Cut(line, "| "); fullSyncLine.MatchString(text) {
			counts[pod]++
		}
	}
	return counts
}
