package instancemanager

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/options"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// configuration is what a process has been given so far.
type configuration struct {
	options.Applied
	access instanceapi.Access
	// importing says that it logs in to the outside source, and not to its peers.
	importing bool
}

// configure applies the credentials and the spec, when either is new to the process.
func (m *Manager) configure(ctx context.Context) error {
	p, cluster := m.instance.process, m.Cluster.Load()
	done, c, importing := &p.configuration, m.Credentials.Load(), m.importing()
	changed := c.Revision != done.access.Revision || importing != done.importing || importing && done.Generation != cluster.Generation
	if changed && !p.info.LoadingFiles() {
		access, err := m.GiveAccess(ctx, p.redis, c)
		if err = errors.Join(err, m.applyReplicationLogin(ctx, c, importing)); err != nil {
			return fmt.Errorf("apply the credentials: %w", err)
		}
		done.access, done.importing = access, importing
		p.hangUpOnSource()
	}
	if err := m.admitSentinels(ctx); err != nil {
		return err
	}
	if !done.Current(cluster.Generation, p.info.Loading) {
		if err := m.applySpec(ctx, cluster); err != nil {
			return err
		}
	}
	state, _ := m.Supervisor.State()
	return done.Size(ctx, p.redis, &cluster.Spec, state.MemoryLimit, p.info)
}

func (m *Manager) applySpec(ctx context.Context, cluster *redisv1.RedisCluster) error {
	p := m.instance.process
	done := &p.configuration
	wanted, _ := redisconf.FromSpec(&cluster.Spec)
	if p.gate != nil {
		delete(wanted.Live, redisconf.MinReplicas)
	}
	if p.info.Primary {
		// The options may make it less durable than the marker says.
		if err := m.instance.ledger.Unseal(); err != nil {
			slog.Warn("Cannot write the marker", "error", err)
		}
	}
	if err := done.Apply(ctx, m.RunDir, p.redis, wanted, cluster.Generation, p.info.Loading); err != nil {
		return err
	}
	if cluster.Spec.Gated() != (p.gate != nil) {
		done.AwaitingRestart = append(done.AwaitingRestart, "the sync gate")
	}
	// Turning the AOF on has begun a rewrite, which no report may leave out.
	return m.sample(ctx)
}

func (m *Manager) applyReplicationLogin(ctx context.Context, c *credentials.Credentials, importing bool) error {
	redis := m.instance.process.redis
	if source := m.Cluster.Load().Spec.Source(); importing && source != nil && c.Source != nil {
		return errors.Join(redis.SetOption(ctx, "masteruser", c.Source.User), redis.SetUpstream(ctx, c.Source.Password, source.TLS))
	}
	if t := m.tenure.Load(); t != nil {
		if err := m.admitReplicas(ctx, t.epoch); err != nil {
			return err
		}
	}
	return redis.SetUpstream(ctx, c.ReplicationPassword(), m.Encrypted)
}
