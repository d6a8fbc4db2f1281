package system

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap/zapcore"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/controllers"
	"github.com/redisoperator/redis-operator/internal/operator/observer"
	"github.com/redisoperator/redis-operator/internal/operator/podspec"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/test/apiserver"
	"github.com/redisoperator/redis-operator/test/drive"
)

var (
	server   *apiserver.Server
	programs string
	// The ports are below the ephemeral range, and differ between runs that may overlap.
	redisPort                 = 10000 + os.Getpid()%10000
	sentinelPort, managerPort = redisPort + 2, redisPort + 3
)

func TestMain(m *testing.M) {
	apiserver.Main(false, func(s *apiserver.Server) (code int, err error) {
		server = s
		if _, err := exec.LookPath("redis-server"); err != nil {
			return 0, fmt.Errorf("these tests need the Debian package redis-server, which make test installs: %w", err)
		}
		if programs, err = os.MkdirTemp("", "programs"); err != nil {
			return 0, err
		}
		defer os.RemoveAll(programs)
		// The programs get the race detector if the tests have it.
		info, _ := debug.ReadBuildInfo()
		race := slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
		build := exec.CommandContext(context.Background(), "go", "-C", s.Checkout, "build", fmt.Sprint("-race=", race), "-o", programs, "./cmd/supervisor", "./cmd/instance-manager")
		if output, err := build.CombinedOutput(); err != nil {
			return 0, fmt.Errorf("build the programs: %w\n%s", err, output)
		}
		// No test has the clouds' libraries look for a machine's identity.
		if err := errors.Join(os.Setenv("AWS_EC2_METADATA_DISABLED", "true"), os.Setenv("GCE_METADATA_HOST", "127.0.0.1:1")); err != nil {
			return 0, err
		}
		return m.Run(), nil
	})
}

// world is one test's namespace, with an operator and a kubelet of its own. It has no webhooks, which is
// also how a real one behaves while they are down.
type world struct {
	*drive.Site
	*kubelet
	t            *testing.T
	log          journal
	stopOperator func()
}

func newWorld(t *testing.T) *world {
	t.Helper()
	t.Parallel()
	return loneWorld(t)
}

// loneWorld is for a test that no other runs beside.
func loneWorld(t *testing.T) *world {
	t.Helper()
	w := &world{t: t}
	w.Site = &drive.Site{
		Client: server.Client, Dial: w.dial, RedisPort: redisPort, SentinelPort: sentinelPort, ManagerPort: managerPort,
		Command: exec.CommandContext,
		Logs:    func(string, int) string { return w.log.String() },
	}
	w.kubelet = startKubelet(t, w.Namespace(t), &w.log)
	w.startOperator(nil)
	return w
}

// dial stands in for kube-proxy, for the Services that are named after a pod.
func (w *world) dial(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err == nil && !net.ParseIP(host).IsLoopback() {
		var services corev1.ServiceList
		var pod corev1.Pod
		err = w.client.List(ctx, &services)
		if i := slices.IndexFunc(services.Items, func(s corev1.Service) bool { return s.Spec.ClusterIP == host }); i >= 0 {
			err = w.client.Get(ctx, client.ObjectKeyFromObject(&services.Items[i]), &pod)
		}
		host, err = pod.Status.PodIP, errors.Join(err, drive.Expect(pod.Status.PodIP != "", "%s leads nowhere", address))
	}
	if err != nil {
		return nil, err
	}
	return (&net.Dialer{}).DialContext(ctx, network, net.JoinHostPort(host, port))
}

// ready makes a world with one cluster, "redis", and waits until it is Ready and every instance votes.
func ready(t *testing.T, spec redisv1.RedisClusterSpec) (*world, *drive.Cluster) {
	t.Helper()
	w := newWorld(t)
	return w, w.create(spec).AwaitReady().AwaitVoters(int(max(spec.Instances, 1)))
}

// modes are those that inEveryMode runs in. The build tag full adds the others.
var modes = []string{"standalone"}

func inEveryMode(t *testing.T, test func(*testing.T, *world, redisv1.RedisClusterSpec)) {
	t.Helper()
	t.Parallel()
	for _, mode := range modes {
		specs := drive.Specs()
		specs["leased"] = drive.LeasedShards(1)
		t.Run(mode, func(t *testing.T) { test(t, newWorld(t), specs[mode]) })
	}
}

func (w *world) secret(name string, data map[string]string) *redisv1.SecretReference {
	w.t.Helper()
	return w.PutSecret(w.t, w.namespace, name, data)
}

// failOver cuts the power of a primary until it has a successor.
func (w *world) failOver(c *drive.Cluster) {
	w.t.Helper()
	old, count := c.Primaries()[0], len(c.Get().Status.Failovers)
	w.powerOff(old)
	c.AwaitFailover(count + 1)
	w.powerOn(old)
	c.AwaitSuccession(old)
}

func (w *world) create(spec redisv1.RedisClusterSpec) *drive.Cluster {
	w.t.Helper()
	return w.Create(w.t, w.namespace, "redis", spec)
}

// startOperator replaces the operator. Its requests to the API server pass through intercept, if given.
func (w *world) startOperator(intercept func(*http.Request, http.RoundTripper) (*http.Response, error)) {
	w.t.Helper()
	if w.stopOperator != nil {
		w.stopOperator()
	}
	config := rest.CopyConfig(server.Config)
	if intercept != nil {
		config.Wrap(func(next http.RoundTripper) http.RoundTripper {
			return roundTripper(func(r *http.Request) (*http.Response, error) { return intercept(r, next) })
		})
	}
	options, err := controllers.ManagerOptions([]string{w.namespace})
	drive.Check(w.t, err)
	options.Metrics.BindAddress, options.Controller.SkipNameValidation = "0", new(true)
	options.Logger = zap.New(zap.WriteTo(w.log.of("operator")), zap.ConsoleEncoder(), zap.StacktraceLevel(zapcore.PanicLevel))
	options.Controller.RecoverPanic = new(false)
	mgr, err := ctrl.NewManager(config, options)
	drive.Check(w.t, err)
	instances := observer.New(instanceapi.NewClient(managerPort), observer.Options{PollInterval: 5 * time.Second, Timeout: 2 * time.Second})
	drive.Check(w.t, controllers.Setup(mgr, instances, controllers.Surroundings{
		Platform: podspec.Platform{RedisImage: "redis", ManagerImage: "redis-operator"}, ReadsNodes: true,
	}))
	w.stopOperator = background(w.t, mgr.Start)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// background runs a function until it is stopped, or the test ends.
func background(t *testing.T, run func(context.Context) error) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(ctx); err != nil && ctx.Err() == nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// journal is the logs of all of a world's programs, in the order that they were written.
type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

func (j *journal) of(source string) journalWriter { return journalWriter{j, source} }

type journalWriter struct {
	journal *journal
	source  string
}

func (w journalWriter) Write(text []byte) (int, error) {
	w.journal.mu.Lock()
	defer w.journal.mu.Unlock()
	for line := range bytes.Lines(text) {
		if !bytes.Contains(line, []byte("Starting EventSource")) {
			fmt.Fprintf(&w.journal.text, "%s %s| %s", time.Now().Format("04:05.000"), w.source, line)
		}
	}
	return len(text), nil
}
