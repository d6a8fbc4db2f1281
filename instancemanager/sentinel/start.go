package sentinel

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/instancemanager/sidecar"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// start keeps nothing of an earlier Sentinel's file: the Lease is at least as new, and has the current addresses.
func (m *manager) start(ctx context.Context) error {
	g, cluster, secrets := m.Grant.Load(), m.Cluster.Load(), m.Credentials.Load()
	if g.Revoked || g.Standby || time.Since(m.startedAt) < restInterval {
		return nil
	}
	files, err := m.WriteTLS(secrets)
	if err != nil {
		return err
	}
	file := conf.SentinelFile{
		Dir: string(m.RunDir), Socket: m.RunDir.RedisSocket(), Bind: m.RedisBind(),
		ID: sentinelID(cluster, m.Self.Name), IP: m.Self.IP, Port: m.SentinelPort,
		Name: masterName(m.Config), Primary: g.Holder.IP, Epoch: g.Epoch, RedisPort: m.RedisPort, Settings: cluster.Spec.Sentinels(),
		Password: secrets.SentinelPassword(), PasswordHash: credentials.Hash(secrets.SentinelPassword()),
		ManagerPasswordHash: credentials.Hash(m.Password), Users: secrets.SentinelUsers(), TLS: files,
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
	// The users are set again once it runs: only then can it be asked which commands it knows.
	m.applied = configuration{process: state.Process, key: secrets.Key}
	return nil
}

func masterName(config sidecar.Config) string { return cmp.Or(config.MasterName, config.ClusterName) }
