package shard

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/internal/core"
	"github.com/redisoperator/redis-operator/instancemanager/supervisor"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

const (
	// timeoutsToElect is how many node timeouts an election takes at the most.
	timeoutsToElect = 3
	// switchoverPatience is how long a terminating primary waits to be relieved. The supervisor's patience is longer.
	switchoverPatience = supervisor.Patience - 3*time.Second
	// linger is how long a former primary goes on redirecting the clients that have not heard of its successor.
	linger = 2 * time.Second
)

// process is what this mode adds to one run of Redis.
type process struct {
	*core.Process
	// bus is the last sample as Redis gave it. Under a lease, Info has the role that the grant gives it instead.
	bus admin.Info
	// healthy says that its cluster_state was ok at the last sample.
	healthy bool
	// servedAt is when it last owned slots, and stoodAt when it last won an election or was put up for one.
	servedAt, stoodAt time.Time
	forcedAt          time.Time

	// announcedPort is zero until this manager has set it.
	announcedPort int

	upstream upstream
	// due is the offset that a replica must reach before it may stand for election, or zero if that is not yet known.
	due int64

	// barred says that closeVote has taken its right to stand, and voteClosed is the epoch that it has done so for.
	barred     bool
	voteClosed int64
	// replicaMigration is that option, as this manager has set it under a lease.
	replicaMigration string

	// transferSeen says that this manager has looked, as the primary's, for slots that were left open.
	transferSeen bool
	// exporting says that Redis has the login of an atomic move's destination, in place of its own.
	exporting  bool
	migration  instanceapi.Migration
	migratedAt time.Time
	// interrupted is that of the latest attempt to move slots.
	interrupted *atomic.Bool
	yielding    instanceapi.Yielding
	// withdraw ends the wait for a switchover's target to catch up.
	withdraw context.CancelCauseFunc
}

func (m *member) Adopted(p *core.Process) { m.process = &process{Process: p} }

func (m *member) Exited() { m.process, m.stoppedAt, m.released = nil, time.Now(), false }

func (m *member) Tracked(supervisor.State, bool) {
	if m.process == nil {
		m.readStoredView()
	}
}

func (m *member) readStoredView() { m.view, m.viewError = m.Ledger.StoredView(m.ordinal()) }

// staysDown is the boot guard. A primary that is back on the cluster bus does not count as failed, so none of its
// replicas would stand. It stays down until they have had the time to, or the operator has taken charge.
func (m *member) staysDown() bool {
	hasReplica := slices.ContainsFunc(slices.Collect(maps.Values(m.view.Nodes)), func(node gossip.Node) bool { return node.Follows == m.view.Self })
	return !m.released && m.ownsSlots() && hasReplica && time.Since(m.stoppedAt) < timeoutsToElect*m.sharding().NodeTimeout
}

// stillNeeded reports whether stopping Redis now would fail clients that a little patience would spare.
func (m *member) stillNeeded() bool {
	p := m.process
	if time.Since(m.TerminatingSince) >= min(switchoverPatience, m.Grace()/3) || !p.Info.Listening {
		return false
	}
	if m.ownsSlots() {
		return len(p.Info.Replicas) > 0 || p.migration.Running || len(m.view.OpenSlots()) > 0
	}
	return time.Since(p.servedAt) < linger
}

func (m *member) PrepareStart(file *conf.File) error {
	file.Member = &conf.Member{Shard: m.shard()}
	file.Member.Address, file.Member.Port = m.address()
	if file.Member.ReplicationPassword = m.Credentials.Load().ReplicationPassword(); !m.leased && (m.ownsSlots() || m.Ledger.Uncompared()) {
		file.Member.ReplicationPassword = untilCompared
	}
	return m.Ledger.MakeViewPortable()
}

// PrimaryFormat cannot tell the format: only a running replica asks its primary.
func (m *member) PrimaryFormat() (format int, serves bool) {
	status := &m.Cluster.Load().Status
	primary := status.Shard(m.shard()).Primary
	return 0, meta.IsStatusConditionTrue(status.Conditions, redisv1.ConditionPrimaryAvailable) && primary != "" && primary != m.Self.Name
}

// startAfresh stops Redis and sets its files aside. It keeps its identity, and starts again empty.
func (m *member) startAfresh(ctx context.Context) error {
	if err := m.Stop(ctx, "it has keys and no slots"); err != nil {
		return err
	}
	dir, err := m.Ledger.MoveAside()
	if err == nil {
		slog.Warn("This instance may hold data that the primary lacks; its files are kept", "directory", dir)
	}
	return err
}

func (m *member) Observe(ctx context.Context, info *admin.Info, now time.Time) error {
	if err := m.observeView(ctx, *info, now); err != nil {
		return err
	}
	m.process.bus = *info
	m.Ledger.ObserveMember(*info, now)
	return nil
}

func (m *member) observeView(ctx context.Context, info admin.Info, now time.Time) (err error) {
	p := m.process
	view, healthy := m.view, p.healthy
	if !info.Loading {
		if view, healthy, err = p.Redis.View(ctx); err != nil {
			return err
		}
	}
	if len(view.Own().Slots) > 0 {
		if p.servedAt = now; m.view.Own().Follows != "" {
			p.stoodAt = now
		}
	}
	p.healthy, m.view = healthy, view
	return nil
}
