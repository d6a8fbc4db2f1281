package monitoring

import (
	"errors"
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"github.com/prometheus/client_golang/api"
	prometheusv1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"
	corev1 "k8s.io/api/core/v1"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/redisoperator/redis-operator/test/drive"
)

// PodMonitorCRD stands in for the Prometheus Operator's, which its Go module does not hold. It takes any fields.
func PodMonitorCRD() *apiextensionsv1.CustomResourceDefinition {
	group := monitoringv1.SchemeGroupVersion
	return &apiextensionsv1.CustomResourceDefinition{
		ObjectMeta: metav1.ObjectMeta{Name: monitoringv1.PodMonitorName + "." + group.Group},
		Spec: apiextensionsv1.CustomResourceDefinitionSpec{
			Group: group.Group, Scope: apiextensionsv1.NamespaceScoped,
			Names: apiextensionsv1.CustomResourceDefinitionNames{Kind: monitoringv1.PodMonitorsKind, Plural: monitoringv1.PodMonitorName},
			Versions: []apiextensionsv1.CustomResourceDefinitionVersion{{
				Name: group.Version, Served: true, Storage: true,
				Schema: &apiextensionsv1.CustomResourceValidation{OpenAPIV3Schema: &apiextensionsv1.JSONSchemaProps{Type: "object", XPreserveUnknownFields: new(true)}},
			}},
		},
	}
}

// These are the parts of prometheus.yml that a PodMonitor turns into.
type (
	configuration struct {
		Global    map[string]string `json:"global"`
		RuleFiles []string          `json:"rule_files"`
		Jobs      []job             `json:"scrape_configs"`
	}
	job struct {
		Name        string       `json:"job_name"`
		Path        string       `json:"metrics_path"`
		HonorLabels bool         `json:"honor_labels"`
		Targets     []target     `json:"static_configs"`
		Relabelings []relabeling `json:"relabel_configs"`
	}
	target struct {
		Addresses []string          `json:"targets"`
		Labels    map[string]string `json:"labels"`
	}
	relabeling struct {
		Action  string                   `json:"action"`
		Sources []monitoringv1.LabelName `json:"source_labels"`
		Target  string                   `json:"target_label"`
	}
)

var notInLabelName = regexp.MustCompile(`\W`)

// jobOf does what the Prometheus Operator and Prometheus's discovery would, for the pods of now. Debian builds
// Prometheus with no discovery of pods.
func jobOf(t testing.TB, site *drive.Site, monitor monitoringv1.PodMonitor) job {
	t.Helper()
	endpoint := monitor.Spec.PodMetricsEndpoints[0]
	j := job{Name: monitor.Namespace + "/" + monitor.Name, Path: endpoint.Path, HonorLabels: endpoint.HonorLabels}
	for _, r := range endpoint.RelabelConfigs {
		j.Relabelings = append(j.Relabelings, relabeling{r.Action, r.SourceLabels, r.TargetLabel})
	}
	var pods corev1.PodList
	drive.Check(t, site.Client.List(t.Context(), &pods, client.InNamespace(monitor.Namespace), client.MatchingLabels(monitor.Spec.Selector.MatchLabels)))
	for _, pod := range pods.Items {
		labels := map[string]string{"namespace": pod.Namespace, "pod": pod.Name}
		for key, value := range pod.Labels {
			labels["__meta_kubernetes_pod_label_"+notInLabelName.ReplaceAllString(key, "_")] = value
		}
		for _, container := range slices.Concat(pod.Spec.InitContainers, pod.Spec.Containers) {
			for _, port := range container.Ports {
				if port.Name == *endpoint.Port {
					j.Targets = append(j.Targets, target{[]string{net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(int(port.ContainerPort)))}, labels})
				}
			}
		}
	}
	drive.Check(t, drive.Expect(len(j.Targets) > 0, "the PodMonitor %s leads to no port", j.Name))
	return j
}

// Prometheus is a server that lasts as long as its test.
type Prometheus struct {
	// Rules are the alerts that it evaluates.
	Rules []monitoringv1.Rule

	t   testing.TB
	api prometheusv1.API
}

// StartPrometheus has one scrape, every second, what these PodMonitors select.
func StartPrometheus(t testing.TB, site *drive.Site, monitors ...monitoringv1.PodMonitor) Prometheus {
	t.Helper()
	const address = "127.0.0.1:9090"
	dir := t.TempDir()
	config := configuration{Global: map[string]string{"scrape_interval": "1s", "evaluation_interval": "1s"}, RuleFiles: []string{"rules.yaml"}}
	for _, monitor := range monitors {
		config.Jobs = append(config.Jobs, jobOf(t, site, monitor))
	}
	rules := WriteRules(t, dir)
	write(t, filepath.Join(dir, "prometheus.yml"), config)
	server := site.Command(t.Context(), "prometheus", "--log.level=warn", "--web.listen-address="+address,
		"--config.file="+filepath.Join(dir, "prometheus.yml"), "--storage.tsdb.path="+filepath.Join(dir, "data"))
	server.Stderr = t.Output()
	drive.Check(t, server.Start())
	t.Cleanup(func() { t.Log("prometheus has exited:", server.Wait()) })
	connection, err := api.NewClient(api.Config{Address: "http://" + address, RoundTripper: &http.Transport{DialContext: site.Dial}})
	drive.Check(t, err)
	return Prometheus{rules, t, prometheusv1.NewAPI(connection)}
}

// Await waits until a query returns numbers, and returns them.
func (p Prometheus) Await(query string) (samples model.Vector) {
	p.t.Helper()
	drive.Eventually(p.t, "data from "+query, func() error {
		result, _, _, err := p.api.Query(p.t.Context(), query, time.Time{})
		samples, _ = result.(model.Vector)
		return errors.Join(err, drive.Expect(len(samples) > 0 && !slices.ContainsFunc(samples, func(s *model.Sample) bool { return s.Value.String() == "NaN" }), "it gives %v", result))
	})
	return samples
}
