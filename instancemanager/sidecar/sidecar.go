// Package sidecar is what the managers of a data pod and of a Sentinel's pod have in common: what they read
// from the API server, their link to the supervisor, and their port.
package sidecar

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/renameio/v2"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/host"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
)

// Config tells a manager where it is.
type Config struct {
	Namespace, ClusterName string
	// MasterName is what a Sentinel calls the primary. Empty means ClusterName.
	MasterName string
	// Self is the manager's own pod.
	Self    grant.Member
	DataDir string
	RunDir  podfiles.RunDir
	// Bind is the address that the manager and Redis listen on. Empty means all.
	Bind string
	// The ports are the same in every pod of a cluster.
	RedisPort, SentinelPort, ManagerPort int
	// Encrypted says that they all use TLS.
	Encrypted bool
	// PodGrace is the grace period that the pod was made with, or zero.
	PodGrace time.Duration
	// Host is the pod's machine. Nil means the one that this program runs on.
	Host host.Host
}

// RedisBind is Bind as redis.conf has it.
func (c Config) RedisBind() []string {
	if c.Bind == "" {
		return []string{"*", "-::*"}
	}
	return []string{c.Bind}
}

// Sidecar is a manager's surroundings.
type Sidecar struct {
	Config
	Kube       Objects
	Peers      *instanceapi.Client
	Supervisor *supervisor.Client
	// Password is that of the manager's Redis user.
	Password string

	// What was last read from the API server. Each is nil until it has been read afresh.
	Cluster     atomic.Pointer[redisv1.RedisCluster]
	Credentials atomic.Pointer[credentials.Credentials]
	Grant       atomic.Pointer[grant.Grant]
	// Followed is the epoch whose primary Redis is pointed at, or zero.
	Followed atomic.Int64

	// Wake tells of any change that the manager may have to act on.
	Wake notify.Signal

	publisher statusPublisher
	tasks     tasks
	archiving archiving
	// forClients has the current certificate, and asks of clients what the spec does.
	forClients atomic.Pointer[tls.Config]
	// learning is held while a grant is being passed on and stored.
	learning sync.Mutex
}

// New returns a sidecar that has not started anything.
func New(config Config, apiServer *rest.Config) (*Sidecar, error) {
	if config.Host == nil {
		config.Host = host.Local{}
	}
	s := &Sidecar{Config: config, Peers: instanceapi.NewClientDialing(config.Host.Dial, config.ManagerPort)}
	s.Supervisor = supervisor.NewClientOn(config.Host, config.RunDir.SupervisorSocket(), s.Wake.Raise)
	if config.Encrypted {
		s.Peers = s.Peers.WithTLS(s.Dialing())
	}
	s.publisher.boot = rand.Text()[:12]
	var err error
	if s.Kube, err = connect(apiServer, config.Namespace, config.ClusterName); err != nil {
		return nil, err
	}
	if s.Password, err = podPassword(config.RunDir.ManagerPassword()); err != nil {
		return nil, fmt.Errorf("prepare the manager's Redis password: %w", err)
	}
	return s, nil
}

func podPassword(path string) (string, error) {
	stored, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return string(stored), err
	}
	password := rand.Text()
	return password, renameio.WriteFile(path, []byte(password), 0o600)
}

// Run serves the routes and runs the tasks until the context ends. It passes each grant to learn before it
// stores that in Grant. Given no such function, it reads no Lease.
func (s *Sidecar) Run(ctx context.Context, routes http.Handler, learn func(grant.Grant), tasks ...func(context.Context)) error {
	listener, err := s.listenForAPI(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	running.Go(func() { s.Kube.cluster.follow(ctx, s.learnCluster) })
	running.Go(func() { s.Kube.secret.follow(ctx, s.learnSecret) })
	if learn != nil {
		running.Go(func() { s.FollowLease(ctx, learn) })
	}
	for _, task := range append(tasks, s.Supervisor.Watch) {
		running.Go(func() { task(ctx) })
	}
	return serve(ctx, listener, routes)
}

// FollowLease passes each grant to learn, and then stores it in Grant, until the context ends.
func (s *Sidecar) FollowLease(ctx context.Context, learn func(grant.Grant)) {
	s.Kube.Lease.follow(ctx, func(stored *coordinationv1.Lease) error { return s.learnLease(stored, learn) })
}

func (s *Sidecar) learnCluster(cluster *redisv1.RedisCluster) error {
	// This pod outlives its cluster for a moment, and is no part of a new one by the same name.
	known := s.Cluster.Load()
	if known != nil && known.UID != cluster.UID {
		return errors.New("the RedisCluster has been deleted and made again")
	}
	if known != nil && cluster.Paused() {
		// Fences and the status still count.
		cluster.Spec, cluster.Generation = known.Spec, known.Generation
	}
	cluster.ManagedFields = nil
	s.Cluster.Store(cluster)
	s.Wake.Raise()
	return nil
}

func (s *Sidecar) learnSecret(secret *corev1.Secret) error {
	c, err := credentials.Read(secret)
	if err != nil {
		return err
	}
	if s.Encrypted {
		config, err := c.TLS.Serving()
		if err != nil {
			return err
		}
		s.forClients.Store(config)
	}
	s.Credentials.Store(&c)
	s.Wake.Raise()
	return nil
}

func (s *Sidecar) learnLease(stored *coordinationv1.Lease, learn func(grant.Grant)) error {
	g, err := grant.Read(stored)
	if err != nil {
		return err
	}
	s.learning.Lock()
	defer s.learning.Unlock()
	learn(g)
	s.Grant.Store(&g)
	s.Wake.Raise()
	return nil
}

// WithGrant passes the grant to read, at a moment when nothing has been learnt from a later one.
func (s *Sidecar) WithGrant(read func(grant.Grant)) {
	s.learning.Lock()
	defer s.learning.Unlock()
	read(*s.Grant.Load())
}

// Informed reports whether the manager has read all that it needs to act.
func (s *Sidecar) Informed() bool {
	return s.Cluster.Load() != nil && s.Credentials.Load() != nil && s.Grant.Load() != nil
}
