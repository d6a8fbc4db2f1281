package sentinel

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// configuration is what a process has been given so far.
type configuration struct {
	process, generation int64
	// revision and key are those of the credentials.
	revision, key string
}

// start keeps nothing of an earlier Sentinel's file: the Lease is at least as new, and has the current addresses.
func (m *manager) start(ctx context.Context) error {
	g, cluster, secrets := m.Grant.Load(), m.Cluster.Load(), m.Credentials.Load()
	if g.Revoked || time.Since(m.startedAt) < restInterval {
		return nil
	}
	files, err := m.WriteTLS(secrets)
	if err != nil {
		return err
	}
	file := redisconf.SentinelFile{
		Dir: string(m.RunDir), Socket: m.RunDir.RedisSocket(), Bind: m.RedisBind(),
		ID: fmt.Sprintf("%.20x", sha256.Sum256([]byte(string(cluster.UID)+m.Self.Name))), IP: m.Self.IP, Port: m.SentinelPort,
		Name: cluster.Name, Primary: g.Holder.IP, Epoch: g.Epoch, RedisPort: m.RedisPort, Settings: cluster.Spec.Sentinels(),
		Password: secrets.SentinelPassword(), PasswordHash: credentials.Hash(secrets.SentinelPassword()),
		ManagerPasswordHash: credentials.Hash(m.Password), Users: secrets.WithPasswords(secrets.Accepted), TLS: files,
	}
	for _, member := range g.Terms.Members {
		// Sentinel refuses a file that has one address twice, as a grant may while a pod's IP passes to another.
		if member.IP != g.Holder.IP && !slices.Contains(file.Replicas, member.IP) {
			file.Replicas = append(file.Replicas, member.IP)
		}
	}
	if err := renameio.WriteFile(m.RunDir.RedisConfig(), []byte(file.String()), 0o600); err != nil {
		return fmt.Errorf("write Sentinel's configuration: %w", err)
	}
	slog.Info("Starting Sentinel", "epoch", g.Epoch, "primary", g.Holder.Name)
	m.startedAt = time.Now()
	if err := m.Supervisor.Start(ctx); err != nil {
		return err
	}
	state, _ := m.Supervisor.State()
	m.applied = configuration{process: state.Process, revision: secrets.Revision, key: secrets.Key}
	return nil
}

// configure applies the credentials and the spec, when either is new to the process.
func (m *manager) configure(ctx context.Context, process int64) error {
	if m.applied.process != process {
		m.applied = configuration{process: process}
	}
	if secrets := m.Credentials.Load(); secrets.Revision != m.applied.revision {
		err := m.sentinel.SetUsers(ctx, credentials.Hash(secrets.SentinelPassword()), secrets.WithPasswords(secrets.Accepted))
		if secrets.Key != m.applied.key {
			err = errors.Join(err, m.sentinel.SetPassword(ctx, secrets.SentinelPassword()))
		}
		if err != nil {
			return fmt.Errorf("apply the credentials: %w", err)
		}
		m.applied.revision, m.applied.key = secrets.Revision, secrets.Key
	}
	if cluster := m.Cluster.Load(); cluster.Generation != m.applied.generation {
		if err := m.sentinel.SetOptions(ctx, redisconf.SentinelOptions(cluster.Spec.Sentinels())); err != nil {
			return fmt.Errorf("apply spec.sentinel: %w", err)
		}
		m.applied.generation = cluster.Generation
		m.Wake.Raise()
	}
	return nil
}
