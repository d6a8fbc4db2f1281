package sidecar

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/volume"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// ErrNoAnswerYet is a wait that passes by itself, and so is not logged.
var ErrNoAnswerYet = errors.New("the instance is not ready yet")

// Manage repeats a step until the context ends: at each Wake, or after the interval that the step returns. It logs
// no error that is the same as the last.
func (s *Sidecar) Manage(ctx context.Context, server string, step func() (time.Duration, error)) {
	var reported string
	for {
		wake := s.Wake.Next()
		interval, err := step()
		if err == nil {
			reported = ""
		} else if ctx.Err() == nil && err.Error() != reported && !errors.Is(err, ErrNoAnswerYet) {
			reported = err.Error()
			slog.Warn("Cannot manage "+server, "error", err)
		}
		if !notify.Wait(ctx, wake, interval) {
			return
		}
	}
}

// StopRedis ends Redis, and enters that in the ledger. final says that it took no write after the last sample.
//
// Deprecated: It allows only supervisor.StopGrace, however large the data. Use package shutdown.
func (s *Sidecar) StopRedis(ctx context.Context, ledger *volume.Ledger, final bool) error {
	if err := s.Supervisor.Stop(ctx); err != nil {
		return fmt.Errorf("stop Redis: %w", err)
	}
	if state, _ := s.Supervisor.State(); final && state.ExitError == "" {
		ledger.ExitedCleanly()
	} else {
		ledger.Exited()
	}
	return nil
}

// Grace is the time that a stop can count on. The spec's may have grown since the pod was made, and an eviction goes by the pod's.
func (s *Sidecar) Grace() time.Duration {
	grace := s.Cluster.Load().Spec.TerminationGrace()
	if state, _ := s.Supervisor.State(); state.Terminating && s.PodGrace > 0 {
		return min(grace, s.PodGrace)
	}
	return grace
}

// NoteSilence marks a running Redis as failed if its last answer is too long ago. Its last save is no such silence.
func (s *Sidecar) NoteSilence(redis *instanceapi.Redis, answeredAt time.Time) {
	if limit := silenceLimit(&s.Cluster.Load().Spec); time.Since(answeredAt) >= limit && !redis.Stop.Final {
		redis.Failure, redis.FailureDetail = instanceapi.FailureUnresponsive, fmt.Sprintf("Redis has not answered for %s", limit)
	}
}

// silenceLimit is no shorter than the patience of whoever decides failovers. Otherwise a primary that they would keep
// would turn unready in a slow command, and its Services would refuse new connections.
func silenceLimit(spec *redisv1.RedisClusterSpec) time.Duration {
	if spec.LeasesShards() {
		return spec.Failover.UnresponsiveAfter.Duration
	}
	ofMode := map[redisv1.Mode]time.Duration{
		redisv1.ModeSentinel: spec.Sentinels().DownAfter.Duration, redisv1.ModeCluster: spec.Sharding().NodeTimeout,
	}
	return max(spec.Failover.UnresponsiveAfter.Duration, ofMode[spec.Mode])
}
