// Package instancemanager is the sidecar of every data pod. It starts Redis behind the boot guard,
// follows or becomes the primary, keeps the lease, obeys the fence, and reports all this on its port.
package instancemanager

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/google/renameio/v2"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/rest"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/lease"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/grant"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/podfiles"
)

// Config tells a manager where it is.
type Config struct {
	Namespace, Cluster string
	// Self is the manager's own pod.
	Self    grant.Member
	DataDir string
	RunDir  podfiles.RunDir
	// Bind is the address that the manager and Redis listen on. Empty means all.
	Bind string
	// The ports are the same in every pod of a cluster.
	RedisPort, ManagerPort int
}

// Manager runs one instance.
type Manager struct {
	Config
	boot       string
	kube       objects
	peers      *instanceapi.Client
	supervisor *supervisor.Client
	voter      *lease.Voter
	password   string

	// What was last read from the API server. Each is nil until it has been read afresh.
	cluster     atomic.Pointer[redisv1.RedisCluster]
	credentials atomic.Pointer[credentials.Credentials]
	grant       atomic.Pointer[grant.Grant]

	tenure atomic.Pointer[tenure]
	// wake tells of any change that the instance may have to act on.
	wake notify.Signal

	// turn is held by whoever acts on Redis: the main loop, or a request of the operator.
	turn     chan struct{}
	instance instance

	board board
}

// New returns a manager that has not started anything.
func New(config Config, apiServer *rest.Config) (*Manager, error) {
	m := &Manager{Config: config, boot: rand.Text()[:12], peers: instanceapi.NewClient(config.ManagerPort), turn: make(chan struct{}, 1)}
	m.supervisor = supervisor.NewClient(config.RunDir.SupervisorSocket(), m.wake.Raise)
	m.voter = lease.NewVoter(m.wake.Raise)
	m.board.report.State = instanceapi.StateUnknown
	var err error
	if m.kube, err = connect(apiServer, config.Namespace, config.Cluster); err != nil {
		return nil, err
	}
	if m.password, err = podPassword(config.RunDir.ManagerPassword()); err != nil {
		return nil, fmt.Errorf("prepare the manager's Redis password: %w", err)
	}
	return m, nil
}

func podPassword(path string) (string, error) {
	stored, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return string(stored), err
	}
	password := rand.Text()
	return password, renameio.WriteFile(path, []byte(password), 0o600)
}

// Run manages the instance until the context ends. It leaves Redis as it is: if that is a primary, the
// next manager takes up its lease, or the supervisor enforces it.
func (m *Manager) Run(ctx context.Context) error {
	listener, err := m.listenOn(ctx, m.ManagerPort)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	var tasks sync.WaitGroup
	defer func() {
		cancel()
		tasks.Wait()
		if t := m.tenure.Load(); t != nil {
			t.end()
		}
	}()
	tasks.Go(func() { m.kube.cluster.follow(ctx, m.learnCluster) })
	tasks.Go(func() { m.kube.secret.follow(ctx, m.learnSecret) })
	tasks.Go(func() { m.kube.lease.follow(ctx, m.learnLease) })
	tasks.Go(func() { m.supervisor.Watch(ctx) })
	tasks.Go(func() { m.watchStatus(ctx) })
	tasks.Go(func() { m.loop(ctx) })
	return m.serve(ctx, listener)
}

func (m *Manager) learnCluster(cluster *redisv1.RedisCluster) error {
	// This pod outlives its cluster for a moment, and is no part of a new one by the same name.
	if known := m.cluster.Load(); known != nil && known.UID != cluster.UID {
		return errors.New("the RedisCluster has been deleted and made again")
	}
	cluster.ManagedFields = nil
	m.cluster.Store(cluster)
	m.wake.Raise()
	return nil
}

func (m *Manager) learnSecret(secret *corev1.Secret) error {
	c, err := credentials.Read(secret)
	if err != nil {
		return err
	}
	m.credentials.Store(&c)
	m.wake.Raise()
	return nil
}

func (m *Manager) learnLease(stored *coordinationv1.Lease) error {
	g, err := grant.Read(stored)
	if err != nil {
		return err
	}
	m.voter.Learn(g)
	if t := m.tenure.Load(); t != nil {
		t.holder.Learn(g)
	}
	m.grant.Store(&g)
	m.wake.Raise()
	return nil
}

// informed reports whether the manager has read all that it needs to act.
func (m *Manager) informed() bool {
	return m.cluster.Load() != nil && m.credentials.Load() != nil && m.grant.Load() != nil
}

// fence reports whether this instance is fenced. A list that cannot be read is not a lifted fence, and
// no reason to stop a running Redis either: it leaves known false.
func (m *Manager) fence() (fenced, known bool) {
	cluster := m.cluster.Load()
	if cluster == nil {
		return false, false
	}
	list, err := cluster.FenceList(redisv1.AnnotationFencedInstances)
	return list.Covers(m.Self.Name), err == nil
}
