// Package monitoring reads config/monitoring for the tests, and runs a real Prometheus with it.
package monitoring

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"sigs.k8s.io/yaml"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// Text is a file of the checkout.
func Text(t testing.TB, path string) string {
	t.Helper()
	root, errRoot := lab.Checkout()
	text, err := os.ReadFile(filepath.Join(root, path))
	drive.Check(t, errors.Join(errRoot, err))
	return string(text)
}

func read[Content any](t testing.TB, path string, options ...yaml.JSONOpt) (content Content) {
	t.Helper()
	drive.Check(t, yaml.Unmarshal([]byte(Text(t, path)), &content, options...))
	return content
}

func write[Content any](t testing.TB, path string, content Content) {
	t.Helper()
	text, err := yaml.Marshal(content)
	drive.Check(t, errors.Join(err, os.WriteFile(path, text, 0o644)))
}

// OperatorMonitor is the operator's own PodMonitor, with no namespace.
func OperatorMonitor(t testing.TB) monitoringv1.PodMonitor {
	t.Helper()
	return read[monitoringv1.PodMonitor](t, "config/monitoring/podmonitor.yaml", yaml.DisallowUnknownFields)
}

// WriteRules writes the alerts into a directory as rules.yaml, in Prometheus's own format, and returns them.
func WriteRules(t testing.TB, dir string) (rules []monitoringv1.Rule) {
	t.Helper()
	spec := read[monitoringv1.PrometheusRule](t, "config/monitoring/alerts.yaml", yaml.DisallowUnknownFields).Spec
	write(t, filepath.Join(dir, "rules.yaml"), spec)
	for _, group := range spec.Groups {
		rules = append(rules, group.Rules...)
	}
	return rules
}

// Dashboard is the part of Grafana's format that has queries.
type Dashboard struct {
	Templating struct {
		List []struct{ Name, Query string }
	}
	Panels []struct {
		Title   string
		Targets []struct{ Expr string }
	}
}

// ReadDashboard reads the dashboard.
func ReadDashboard(t testing.TB) Dashboard {
	t.Helper()
	return read[Dashboard](t, "config/monitoring/dashboard.json")
}
