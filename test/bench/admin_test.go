//go:build lab

package bench

import (
	"context"
	"strings"
	"testing"

	"github.com/redisoperator/redis-operator/test/drive"
)

func administer(b *testing.B, c *drive.Cluster, pod string, command ...string) {
	b.Helper()
	_, err := site.AsOperator(b.Context(), c, pod, command...)
	drive.Check(b, err)
}

// persistence returns the fields of that section of a pod's INFO.
func persistence(ctx context.Context, c *drive.Cluster, pod string) (map[string]string, error) {
	text, err := site.AsOperator(ctx, c, pod, "info", "persistence")
	fields := map[string]string{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields[name] = value
	}
	return fields, err
}
