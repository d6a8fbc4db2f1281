package plugin

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/cli-runtime/pkg/genericiooptions"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/apiserver"
	"github.com/redisoperator/redis-operator/test/drive"
)

var server *apiserver.Server

func TestMain(m *testing.M) {
	apiserver.Main(false, func(s *apiserver.Server) (int, error) {
		server = s
		return m.Run(), nil
	})
}

// user runs the plugin against the API server, where the cluster r looks healthy, and no operator runs. A proxy
// stands in between, so that a test can act in the middle of a verb.
type user struct {
	*drive.Cluster
	t          *testing.T
	kubeconfig string
	// intercept sees each request first, and says whether it has answered it.
	intercept func(http.ResponseWriter, *http.Request) bool
	// typed is what the user answers on a terminal. Empty, there is none.
	typed string
}

func newUser(t *testing.T, spec redisv1.RedisClusterSpec) *user {
	t.Helper()
	t.Parallel()
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-"}}
	drive.Check(t, server.Client.Create(t.Context(), namespace))
	u := &user{t: t, Cluster: (&drive.Site{Client: server.Client}).Create(t, namespace.Name, "r", spec), kubeconfig: filepath.Join(t.TempDir(), "config")}
	s, cluster := healthy(spec), u.Get()
	cluster.Status = s.cluster.Status
	for i := range cluster.Status.Conditions {
		cluster.Status.Conditions[i].ObservedGeneration = cluster.Generation
	}
	drive.Check(t, u.Client.Status().Update(t.Context(), cluster))
	for _, pod := range s.pods {
		status := pod.Status
		pod.Namespace, pod.Labels, pod.Spec.Containers = namespace.Name, cluster.PodSelector(), []corev1.Container{{Name: redisv1.RedisContainer, Image: "redis"}}
		drive.Check(t, controllerutil.SetControllerReference(cluster, pod, server.Scheme))
		drive.Check(t, u.Client.Create(t.Context(), pod))
		pod.Status = status
		drive.Check(t, u.Client.Status().Update(t.Context(), pod))
	}
	front := httptest.NewServer(u.proxy())
	t.Cleanup(front.Close)
	drive.Check(t, os.WriteFile(u.kubeconfig, []byte(`{apiVersion: v1, kind: Config, current-context: here, clusters: [{name: c, cluster: {server: "`+front.URL+`"}}],
contexts: [{name: here, context: {cluster: c, namespace: `+namespace.Name+`}}]}`), 0o600))
	return u
}

func (u *user) proxy() http.Handler {
	target, err := url.Parse(server.Config.Host)
	drive.Check(u.t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport, err = rest.TransportFor(server.Config)
	drive.Check(u.t, err)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if u.intercept == nil || !u.intercept(w, r) {
			proxy.ServeHTTP(w, r)
		}
	})
}

func (u *user) runAs(ctx context.Context, program, line string) (stdout, stderr string, code int) {
	streams, in, out, errOut := genericiooptions.NewTestIOStreams()
	in.WriteString(u.typed)
	code = Run(ctx, append([]string{program, "--kubeconfig=" + u.kubeconfig}, strings.Split(line, " ")...), Streams{IOStreams: streams, Keyboard: u.typed != ""})
	return out.String(), errOut.String(), code
}

// run returns the output of a command that must succeed.
func (u *user) run(line string) string {
	u.t.Helper()
	stdout, stderr, code := u.runAs(u.t.Context(), "kubectl-redis", line)
	if code != 0 {
		u.t.Fatalf("%s exits with %d: %s", line, code, stderr)
	}
	return stdout
}

func (u *user) fails(line string, parts ...string) {
	u.t.Helper()
	stdout, stderr, code := u.runAs(u.t.Context(), "kubectl-redis", line)
	if expect(u.t, stderr, parts...); code == 0 {
		u.t.Errorf("%s succeeds: %s", line, stdout)
	}
}

func decode[Document Topology | Report | redisv1.RedisSwitchover | redisv1.RedisBackup](t *testing.T, text string) (document Document) {
	t.Helper()
	drive.Check(t, json.Unmarshal([]byte(text), &document))
	return document
}
