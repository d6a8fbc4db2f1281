package supervisor

import (
	"context"
	"log/slog"
	"syscall"
	"time"
)

// termInterval is how often SIGTERM is repeated. Redis discards one that it cannot obey at once, as during
// its first AOF rewrite, or when its last save fails.
const termInterval = time.Second

type stopRequest struct {
	Grace time.Duration `json:"grace,omitempty"`
}

// Stop ends Redis: with SIGTERM while its lease holds and the grace lasts, then with SIGKILL.
func (s *Supervisor) Stop(grace time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.Process == 0 {
		return
	}
	s.stopping = true
	if s.state.Suspended {
		// Resumed for a clean exit, it would first answer the requests in its buffers.
		signal(s.pid, syscall.SIGKILL)
		return
	}
	signal(s.pid, syscall.SIGTERM)
	go s.signalUntilExit(s.state.Process, time.Now().Add(grace))
}

func (s *Supervisor) signalUntilExit(process int64, killAt time.Time) {
	for {
		time.Sleep(min(termInterval, time.Until(killAt)))
		if !time.Now().Before(killAt) {
			if s.signalProcess(process, syscall.SIGKILL) {
				slog.Warn("Redis has not exited within its grace period: killing it")
			}
			return
		}
		if !s.signalProcess(process, syscall.SIGTERM) {
			return
		}
	}
}

// signalProcess reports whether the process was still running.
func (s *Supervisor) signalProcess(process int64, sig syscall.Signal) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.Process != process {
		return false
	}
	signal(s.pid, sig)
	return true
}

// Terminate returns once Redis has exited for good. It leaves the first move to the instance manager, which records
// Redis's final offset. It stops Redis itself if the manager lets its patience pass without a call of Postpone.
func (s *Supervisor) Terminate(ctx context.Context, patience, grace time.Duration) {
	s.mu.Lock()
	s.state.Terminating = true
	s.announce()
	s.mu.Unlock()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-s.postponed.Next():
			case <-time.After(patience):
				s.Stop(grace)
				return
			}
		}
	}()
	s.Await(ctx, func(state State) bool { return state.Process == 0 })
}

// Postpone starts the patience of Terminate afresh.
func (s *Supervisor) Postpone() { s.postponed.Raise() }
