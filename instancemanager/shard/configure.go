package shard

import (
	"context"
	"errors"
	"fmt"
	"strings"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// configure applies the credentials and the spec, when either is new to the process.
func (m *manager) configure(ctx context.Context) error {
	p, cluster := m.process, m.Cluster.Load()
	if c := m.Credentials.Load(); c.Revision != p.access.Revision && !p.info.LoadingFiles() {
		access, err := m.GiveAccess(ctx, p.redis, c)
		if err := errors.Join(err,
			p.redis.SetUser(ctx, redisconf.ShardUser(redisv1.ShardOf(m.ordinal)), redisconf.ReplicationRules(credentials.Hash(c.ReplicationPassword()))),
			p.redis.SetUser(ctx, redisconf.MigrationUser, redisconf.MigrationRules(credentials.Hash(c.MigrationPassword()))),
			p.redis.SetOption(ctx, "masterauth", c.ReplicationPassword()),
		); err != nil {
			return fmt.Errorf("apply the credentials: %w", err)
		}
		p.access = access
	}
	if address := m.address(); address != m.view.Own().Address && !p.info.Loading {
		if err := p.redis.SetOption(ctx, redisconf.AnnouncedAddress, address); err != nil {
			return fmt.Errorf("announce %s: %w", address, err)
		}
	}
	if !p.options.Current(cluster.Generation, p.info.Loading) {
		wanted, _ := redisconf.FromSpec(&cluster.Spec)
		if err := p.options.Apply(ctx, m.RunDir, p.redis, wanted, cluster.Generation, p.info.Loading); err != nil {
			return err
		}
		// Turning the AOF on has begun a rewrite, which no report may leave out.
		if err := m.sample(ctx); err != nil {
			return err
		}
	}
	state, _ := m.Supervisor.State()
	return p.options.Size(ctx, p.redis, &cluster.Spec, state.MemoryLimit, p.info)
}

// address is what clients are sent to: the pod's Service, once it has one. Redis takes it as a host name, which
// an IPv6 address cannot be; such pods announce their IPs.
func (m *manager) address() string {
	switch service := m.Cluster.Load().Status.Addresses[m.Self.Name]; {
	case strings.Contains(m.Self.IP, ":"):
		return ""
	case service == "" || strings.Contains(service, ":"):
		return m.Self.IP
	default:
		return service
	}
}
