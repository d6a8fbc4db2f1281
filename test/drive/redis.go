package drive

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// Failed connections are what most of these tests are about.
func init() { logging.Disable() }

// Address is where a pod's Redis listens.
func (c *Cluster) Address(pod string) string {
	c.t.Helper()
	return net.JoinHostPort(c.Pod(pod).Status.PodIP, strconv.Itoa(c.RedisPort))
}

// ServiceAddress is the cluster IP and port of a Service.
func (c *Cluster) ServiceAddress(name string) string {
	c.t.Helper()
	return net.JoinHostPort(Read(c, name, &corev1.Service{}).Spec.ClusterIP, strconv.Itoa(redisv1.RedisPort))
}

// Leader is the address of -leader.
func (c *Cluster) Leader() string {
	c.t.Helper()
	return c.ServiceAddress(c.Get().LeaderServiceName())
}

// Options are those of an application's client that never retries, so that a test sees every error.
func (c *Cluster) Options(address string) *redis.Options {
	c.t.Helper()
	cluster := c.Get()
	password := Read(c, cluster.AuthSecretName(), &corev1.Secret{}).Data[cluster.Spec.AuthSecret.KeyOr("password")]
	return &redis.Options{
		Addr: address, Username: c.User, Password: cmp.Or(c.Password, strings.TrimRight(string(password), "\r\n")), Dialer: c.Dial,
		Protocol: 2, DisableIdentity: true, MaxRetries: -1, DialerRetries: 1, DialTimeout: 2 * time.Second, ReadTimeout: 30 * time.Second,
	}
}

// As returns a handle whose clients, and whose workload, log in as another user.
func (c *Cluster) As(user, password string) *Cluster {
	site := *c.Site
	site.User, site.Password = user, password
	return site.Cluster(c.t, c.Key.Namespace, c.Key.Name)
}

// Connect returns a client that is closed when the test ends.
func (c *Cluster) Connect(options *redis.Options) *redis.Client {
	connection := redis.NewClient(options)
	c.t.Cleanup(func() { Check(c.t, connection.Close()) })
	return connection
}

// Redis returns an application's client of one pod.
func (c *Cluster) Redis(pod string) *redis.Client {
	c.t.Helper()
	return c.Connect(c.Options(c.Address(pod)))
}

// Status asks a pod's instance manager.
func (c *Cluster) Status(pod string) (status instanceapi.Status, err error) {
	c.t.Helper()
	code, body := c.Call(pod, http.MethodGet, instanceapi.PathStatus)
	if code != http.StatusOK {
		return status, errors.New(body)
	}
	return status, json.Unmarshal([]byte(body), &status)
}

// AwaitStatus waits until the status of a pod's instance manager passes a test.
func (c *Cluster) AwaitStatus(pod, what string, test func(instanceapi.Status) bool) {
	c.t.Helper()
	Eventually(c.t, pod+" "+what, func() error {
		status, err := c.Status(pod)
		return errors.Join(err, Expect(test(status), "its status is %+v", status))
	})
}

// Processes identifies each pod's manager and Redis, so that a restart of either shows.
func (c *Cluster) Processes() map[string]string {
	c.t.Helper()
	all := map[string]string{}
	for _, pod := range c.Pods() {
		status, err := c.Status(pod)
		Check(c.t, err)
		all[pod] = status.Boot + "/" + status.RunID
	}
	return all
}

// Fill writes keys to the primary, and waits until this many replicas have them.
func (c *Cluster) Fill(prefix string, keys, replicas int) {
	c.t.Helper()
	ctx, pipe := c.t.Context(), c.Redis(c.Primary()).Pipeline()
	for i := range keys {
		pipe.Set(ctx, prefix+strconv.Itoa(i), i, 0)
	}
	wait := pipe.Do(ctx, "wait", replicas, 20_000)
	_, err := pipe.Exec(ctx)
	acknowledged, _ := wait.Int() //nolint:errcheck // Exec has returned it.
	Check(c.t, errors.Join(err, Expect(acknowledged >= replicas, "only %d replicas have the keys", acknowledged)))
}

// AwaitOnePrimary waits until the cluster is Ready and every pod has this many keys with a prefix. It then
// requires that the current primary, and no other pod, takes a write.
func (c *Cluster) AwaitOnePrimary(prefix string, keys int) {
	c.t.Helper()
	for _, pod := range c.Pods() {
		Eventually(c.t, pod+" to serve", func() error { return c.holds(pod, prefix, keys) })
	}
	primary := c.AwaitReady().AwaitOwnPorts().Primary()
	for _, pod := range c.Pods() {
		var held, err error
		Eventually(c.t, pod+" to answer", func() error {
			held, err = c.holds(pod, prefix, keys), c.Redis(pod).Set(c.t.Context(), "probe", pod, 0).Err()
			// A former primary disconnects all its clients whenever one has tried to write, as a workload may. That is no answer.
			return Expect(pod == primary || err == nil || !hungUp(errors.Join(held, err)), "it hangs up")
		})
		Check(c.t, held)
		Check(c.t, Expect(pod == primary && err == nil || pod != primary && redis.IsReadOnlyError(err),
			"the primary is %s, and a write to %s gives: %v", primary, pod, err))
	}
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// AwaitOwnPorts waits until every pod's port leads to its own Redis.
func (c *Cluster) AwaitOwnPorts() *Cluster {
	c.t.Helper()
	Eventually(c.t, "the forwarding to end", func() error {
		_, err := c.instances()
		return err
	})
	return c
}

// ownAddress is an error unless a pod runs, and its port leads to its own Redis. A former primary's leads to the new one for a while.
func (c *Cluster) ownAddress(name string) (string, error) {
	c.t.Helper()
	pod := &corev1.Pod{}
	err := c.Client.Get(c.t.Context(), client.ObjectKey{Namespace: c.Key.Namespace, Name: name}, pod)
	if err != nil || pod.Status.PodIP == "" || pod.DeletionTimestamp != nil {
		return "", errors.Join(err, fmt.Errorf("%s has no running pod", name))
	}
	// A manager that does not answer forwards nobody.
	var status instanceapi.Status
	if code, body := c.callAt(pod.Status.PodIP, http.MethodGet, instanceapi.PathStatus); code == http.StatusOK {
		err = json.Unmarshal([]byte(body), &status)
	}
	return net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(c.RedisPort)), errors.Join(err, Expect(!status.Forwarding, "%s forwards its clients", name))
}

func (c *Cluster) holds(name, prefix string, keys int) error {
	address, err := c.ownAddress(name)
	if err != nil {
		return err
	}
	connection := redis.NewClient(c.Options(address))
	defer connection.Close()
	found, err := connection.Keys(c.t.Context(), prefix+"*").Result()
	return errors.Join(err, Expect(len(found) == keys, "%s has %d keys %s*, not %d", name, len(found), prefix, keys))
}
