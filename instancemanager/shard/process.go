package shard

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/options"
	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/gossip"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

const (
	startPeriod = 3 * time.Second
	// timeoutsToElect is how many node timeouts an election takes at the most.
	timeoutsToElect = 3
	// farewell is how long a terminating primary waits to be relieved. The supervisor's patience is longer.
	farewell = supervisor.Patience - 3*time.Second
	// linger is how long a former primary goes on redirecting the clients that have not heard of its successor.
	linger = 2 * time.Second
)

// process is one run of Redis.
type process struct {
	id        int64
	redis     *redisadmin.Client
	startedAt time.Time

	// info and healthy are the last sample, taken at answeredAt. Until the first, that is the start.
	info       redisadmin.Info
	healthy    bool
	answeredAt time.Time
	// servedAt is when it last owned slots, and stoodAt when it last won an election or was put up for one.
	servedAt, stoodAt time.Time
	forcedAt          time.Time

	options options.Applied
	access  instanceapi.Access
	formats formats
	// due is the offset that a replica must reach before it may stand for election, or zero if that is not yet known.
	due int64

	progress sidecar.Progress
	// stop is nil until it is being stopped.
	stop *instanceapi.Stop

	migration  instanceapi.Migration
	migratedAt time.Time
	yielding   instanceapi.Yielding
	// withdraw ends the wait for a switchover's target to catch up.
	withdraw context.CancelCauseFunc
}

// track brings the manager's idea of the process in line with the supervisor's.
func (m *manager) track() {
	state, _ := m.Supervisor.State()
	now := time.Now()
	if m.process != nil && m.process.id != state.Process {
		slog.Warn("Redis has exited unexpectedly", "error", state.ExitError)
		m.crashes.NoteExit(m.process.id, state)
		m.ledger.Crashed()
		m.forgetProcess()
	}
	if m.process == nil && state.Process != 0 {
		m.process = &process{id: state.Process, redis: redisadmin.Connect(m.RunDir.RedisSocket(), m.Password), startedAt: now, answeredAt: now}
	}
	if m.process == nil {
		m.view, m.viewError = m.ledger.StoredView(m.ordinal)
	}
	if !state.Terminating {
		m.terminatingSince = now
	}
}

func (m *manager) forgetProcess() {
	if err := m.process.redis.Close(); err != nil {
		slog.Debug("Cannot close the connection to Redis", "error", err)
	}
	m.process, m.stoppedAt, m.released = nil, time.Now(), false
}

// held is the boot guard. A primary that is back on the cluster bus does not count as failed, so none of its
// replicas would stand. It stays down until they have had the time to, or the operator has taken charge.
func (m *manager) held() bool {
	hasReplica := slices.ContainsFunc(slices.Collect(maps.Values(m.view.Nodes)), func(node gossip.Node) bool { return node.Follows == m.view.Self })
	return !m.released && len(m.view.Own().Slots) > 0 && hasReplica && time.Since(m.stoppedAt) < timeoutsToElect*m.sharding().NodeTimeout
}

// stillNeeded reports whether stopping Redis now would fail clients that a little patience would spare.
func (m *manager) stillNeeded() bool {
	p := m.process
	if time.Since(m.terminatingSince) >= min(farewell, m.Grace()/3) || !p.info.Listening {
		return false
	}
	if len(m.view.Own().Slots) > 0 {
		return len(p.info.Replicas) > 0 || p.migration.Running || len(m.view.OpenSlots()) > 0
	}
	return time.Since(p.servedAt) < linger
}

func (m *manager) start(ctx context.Context) error {
	if m.viewError != nil || !m.crashes.MayStart() {
		return m.viewError
	}
	// The files may have changed while Redis was stopped.
	m.ledger.Exited()
	if restored, err := m.Restored(ctx, m.ledger); !restored {
		return err
	}
	secrets := m.Credentials.Load()
	files, err := m.WriteTLS(secrets)
	if m.crashes.Refusing() && m.anotherServes() {
		err = errors.Join(err, m.ledger.ClearUnloadable())
	}
	if err != nil {
		return err
	}
	m.ledger.Starting()
	wanted, _ := redisconf.FromSpec(&m.Cluster.Load().Spec)
	if err := options.Prepare(m.RunDir, redisconf.File{
		DataDir: m.DataDir, Socket: m.RunDir.RedisSocket(), Bind: m.RedisBind(), IP: m.Self.IP, Port: m.RedisPort,
		AppendOnly:          m.ledger.LoadsAOF(),
		Member:              &redisconf.Member{Shard: redisv1.ShardOf(m.ordinal), ReplicationPassword: secrets.ReplicationPassword(), Address: m.address()},
		ManagerPasswordHash: credentials.Hash(m.Password), TLS: files,
		Options: wanted.Boot,
	}, false); err != nil {
		return err
	}
	slog.Info("Starting Redis with its port closed", "node", m.view.Self)
	if err := m.Supervisor.Start(ctx); err != nil {
		m.crashes.Note(err.Error(), 0)
		return err
	}
	m.track()
	return nil
}

// anotherServes reports whether the shard's data is safe with another member.
func (m *manager) anotherServes() bool {
	status := &m.Cluster.Load().Status
	primary := status.Shard(redisv1.ShardOf(m.ordinal)).Primary
	return meta.IsStatusConditionTrue(status.Conditions, redisv1.ConditionPrimaryAvailable) && primary != "" && primary != m.Self.Name
}

// startAfresh stops Redis and sets its files aside. It keeps its identity, and starts again empty.
func (m *manager) startAfresh(ctx context.Context) error {
	if err := m.stop(ctx, "it has keys and no slots"); err != nil {
		return err
	}
	dir, err := m.ledger.MoveAside()
	if err == nil {
		slog.Warn("This instance may hold data that the primary lacks; its files are kept", "directory", dir)
	}
	return err
}

func (m *manager) sample(ctx context.Context) error {
	p := m.process
	info, err := p.redis.Info(ctx)
	if err != nil && p.info.RunID == "" && time.Since(p.startedAt) < startPeriod {
		return sidecar.ErrNoAnswerYet
	}
	view, healthy := m.view, p.healthy
	if err == nil && !info.Loading {
		view, healthy, err = p.redis.View(ctx)
	}
	if err != nil {
		return err
	}
	now := time.Now()
	if len(view.Own().Slots) > 0 {
		if p.servedAt = now; m.view.Own().Follows != "" {
			p.stoodAt = now
		}
	}
	p.info, p.healthy, p.answeredAt, m.view = info, healthy, now, view
	m.crashes.Observe(info.Loading)
	m.ledger.ObserveMember(info, now)
	return nil
}
