package instancemanager

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// configuration is what a process has been given so far.
type configuration struct {
	instanceapi.Config
	credentials credentials.Credentials
	// whileLoading says that appendonly was left out: changed during a load, it would miss the data.
	whileLoading bool
}

// baseline holds the options as the process started. It is a file, so that it outlives the manager.
type baseline struct {
	Boot  map[string]string `json:"boot"`
	Gated bool              `json:"gated,omitempty"`
	// Original has the first value of each option that has been set since: where it returns to when the
	// user removes it.
	Original map[string]string `json:"original"`
}

func readBaseline(path string) (baseline, error) {
	var b baseline
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &b)
	}
	if b.Original == nil {
		b.Original = map[string]string{}
	}
	return b, err
}

func (b baseline) write(path string) error {
	text, err := json.Marshal(b)
	if err != nil {
		return err
	}
	return renameio.WriteFile(path, text, 0o600)
}

// configure applies the credentials and the spec, when either is new to the process.
func (m *Manager) configure(ctx context.Context) error {
	p, cluster := m.instance.process, m.Cluster.Load()
	done := &p.configuration
	if current := *m.Credentials.Load(); current != done.credentials {
		if err := m.applyCredentials(ctx, current); err != nil {
			return fmt.Errorf("apply the credentials: %w", err)
		}
		done.credentials = current
	}
	if err := m.admitSentinels(ctx); err != nil {
		return err
	}
	if done.Generation == cluster.Generation && (p.info.Loading || !done.whileLoading) {
		return nil
	}
	options, _ := redisconf.FromSpec(&cluster.Spec)
	if p.gate != nil {
		delete(options.Live, redisconf.MinReplicas)
	}
	if p.info.Primary {
		// The options may make it less durable than the marker says.
		if err := m.instance.ledger.Unseal(); err != nil {
			slog.Warn("Cannot write the marker", "error", err)
		}
	}
	result, err := m.applyOptions(ctx, options)
	if err != nil {
		return fmt.Errorf("apply spec.redis: %w", err)
	}
	if result.Generation = cluster.Generation; cluster.Spec.Gated() != (p.gate != nil) {
		result.AwaitingRestart = append(result.AwaitingRestart, "the sync gate")
	}
	done.Config, done.whileLoading = result, p.info.Loading
	return nil
}

func (m *Manager) applyCredentials(ctx context.Context, c credentials.Credentials) error {
	redis := m.instance.process.redis
	if err := redis.SetUser(ctx, redisconf.ApplicationUser, redisconf.ApplicationRules(c.PasswordHash)); err != nil {
		return err
	}
	if t := m.tenure.Load(); t != nil {
		if err := m.admitReplicas(ctx, t.epoch); err != nil {
			return err
		}
	}
	return redis.SetOption(ctx, "masterauth", c.ReplicationPassword())
}

func (m *Manager) applyOptions(ctx context.Context, options redisconf.Options) (instanceapi.Config, error) {
	var result instanceapi.Config
	p := m.instance.process
	base, err := m.rememberOriginals(ctx, options.Live)
	if err != nil {
		return result, err
	}
	wanted := maps.Clone(base.Original)
	maps.Copy(wanted, options.Live)
	if p.info.Loading {
		delete(wanted, "appendonly")
	}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		if err := p.redis.SetOption(ctx, name, wanted[name]); !redisadmin.Refused(err) && err != nil {
			return result, err
		} else if _, asked := options.Live[name]; asked && err != nil {
			result.Rejected = append(result.Rejected, fmt.Sprintf("spec.redis[%s]: Redis refused %.100q: %.200v", name, wanted[name], err))
		}
	}
	result.AwaitingRestart = redisconf.Differences(base.Boot, options.Boot)
	return result, nil
}

func (m *Manager) rememberOriginals(ctx context.Context, options map[string]string) (baseline, error) {
	base, err := readBaseline(m.RunDir.Options())
	if err != nil {
		return base, err
	}
	for name := range options {
		if _, remembered := base.Original[name]; remembered {
			continue
		}
		value, known, err := m.instance.process.redis.Option(ctx, name)
		if err != nil {
			return base, err
		}
		if known {
			base.Original[name] = value
		}
	}
	return base, base.write(m.RunDir.Options())
}
