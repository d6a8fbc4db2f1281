package system

import (
	"errors"
	"net"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/test/drive"
)

// wan stands in for a cluster's -standby Service, and for the network between two sites.
type wan struct {
	port  int32
	mu    sync.Mutex
	down  bool
	conns []net.Conn
}

func (w *world) wanTo(name string) *wan {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	drive.Check(w.t, err)
	n := &wan{port: int32(listener.Addr().(*net.TCPAddr).Port)} //nolint:forcetypeassert // It is a TCP listener.
	w.t.Cleanup(func() { drive.Check(w.t, listener.Close()); n.cut(true) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go n.carry(w, name, conn)
		}
	}()
	return n
}

func (n *wan) carry(w *world, name string, from net.Conn) {
	defer from.Close()
	ctx, key, cluster, pod := w.t.Context(), client.ObjectKey{Namespace: w.namespace, Name: name}, &redisv1.RedisCluster{}, &corev1.Pod{}
	err := w.Client.Get(ctx, key, cluster)
	if key.Name = cluster.Status.CurrentPrimary; errors.Join(err, w.Client.Get(ctx, key, pod)) != nil || pod.Status.PodIP == "" {
		return
	}
	to, err := w.dial(ctx, "tcp", net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(redisv1.StandbyPort(redisPort))))
	if err != nil {
		return
	}
	defer to.Close()
	n.mu.Lock()
	down := n.down
	n.conns = append(n.conns, from, to)
	n.mu.Unlock()
	if !down {
		go func() { sidecar.Pour(to, from); to.Close() }()
		sidecar.Pour(from, to)
	}
}

func (n *wan) cut(down bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, conn := range n.conns {
		conn.Close()
	}
	n.down, n.conns = down, nil
}

// site is one of two clusters that can follow each other.
type site struct {
	*drive.Cluster
	w *world
	// link leads to it, and other is what it follows as a standby.
	link  *wan
	other *redisv1.ReplicaSource
}

// twoSites returns a source, and a standby that has caught up with some data.
func twoSites(t *testing.T, w *world, spec redisv1.RedisClusterSpec, prepare func(*drive.Cluster) *drive.Cluster) (east, west site, data *drive.Workload) {
	t.Helper()
	spec.StandbyAccess = &redisv1.StandbyAccess{PasswordSecret: *w.secret("standby", map[string]string{"password": "the standby's password"})}
	east, west = site{w: w, link: w.wanTo("east")}, site{w: w, link: w.wanTo("west")}
	source := func(name string, link *wan) *redisv1.ReplicaSource {
		return &redisv1.ReplicaSource{Host: "127.0.0.1", Port: link.port, ClusterName: name, AuthSecretName: "standby", TLS: spec.Encrypted()}
	}
	east.other, west.other = source("west", west.link), source("east", east.link)
	east.Cluster = prepare(w.Create(t, w.namespace, "east", spec)).AwaitReady()
	east.ExpectInRedisLog(drive.TruncatedAOF...)
	data = east.StartWorkload()
	spec.ReplicaMode = &redisv1.ReplicaMode{Enabled: true, Source: west.other}
	west.Cluster = prepare(w.Create(t, w.namespace, "west", spec))
	west.AwaitCaughtUp()
	return east, west, data
}

func plain(c *drive.Cluster) *drive.Cluster { return c }

// fullSyncs counts those that the cluster's standbys have had. The first reaches the same port, from a Redis.
func (s site) fullSyncs() int {
	return len(regexp.MustCompile(s.Key.Name+`-\d+\| .*A standby has attached.*fullSync=true`).FindAllString(s.w.log.String(), -1))
}

func (s site) requireReadOnly(t *testing.T) {
	t.Helper()
	for _, pod := range s.AwaitReady().AwaitOwnPorts().Pods() {
		err := s.Redis(pod).Set(t.Context(), "probe", pod, 0).Err()
		drive.Check(t, drive.Expect(redis.IsReadOnlyError(err), "a write to %s gives: %v", pod, err))
	}
}

func moveAndBack(t *testing.T, w *world, spec redisv1.RedisClusterSpec, prepare func(*drive.Cluster) *drive.Cluster) {
	t.Helper()
	east, west, data := twoSites(t, w, spec, prepare)
	west.requireReadOnly(t)
	for _, move := range [][2]site{{east, west}, {west, east}} {
		from, to := move[0], move[1]
		old := drive.Write(t, drive.Impatient(from.Options(from.Address(from.Primary())))).AwaitWrites()
		next := drive.Write(t, drive.Impatient(to.Options(to.Address(to.Primary()))))
		// The last writes are still on their way when the promotion is asked for.
		from.link.cut(true)
		old.AwaitWrites()
		to.Promote(from.Demote(from.other))
		to.AwaitMessage(redisv1.ConditionReady, redisv1.ReasonAwaitingSource, "lacks writes")
		// It is ahead of the site that it now follows, and must neither count as caught up nor ask to be wiped.
		drive.Throughout(t, 6*time.Second, func() error {
			status := from.Get().Status
			return drive.Expect(status.ReplicaMode.Reached == nil && status.Phase != redisv1.PhaseWaitingForUser, "the demoted cluster has %+v", status)
		})
		from.link.cut(false)
		to.AwaitMessage(redisv1.ConditionFollowingSource, redisv1.ReasonPromoted, "every write")
		next.AwaitWrites().Stop()
		old.Stop()
		last, first := old.Acks()[len(old.Acks())-1], next.Acks()[0]
		drive.Check(t, errors.Join(
			drive.Expect(last.SentAt.Before(first.SentAt), "both sites have taken writes"),
			drive.Expect(len(old.Lost(to.Redis(to.Primary()))) == 0, "acknowledged writes are lost")))
		data.RequireIntact(to.Cluster)
		data.ResumeOn(to.Cluster)
		from.AwaitCaughtUp()
		from.requireReadOnly(t)
	}
	data.RequireRecovery()
	drive.Check(t, drive.Expect(east.fullSyncs() == 1 && west.fullSyncs() == 0, "the sites have sent %d and %d full syncs", east.fullSyncs(), west.fullSyncs()))
}

func TestJ3APlannedMoveAndBackLosesNothingAndNeedsNoFullSync(t *testing.T) {
	moveAndBack(t, newWorld(t), redisv1.RedisClusterSpec{Instances: 2, MinSyncReplicas: 1}, plain)
}
