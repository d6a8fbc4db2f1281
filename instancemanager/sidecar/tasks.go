package sidecar

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const (
	// resultsKept is far more than can end between two looks of the operator.
	resultsKept = 32
	maxRunning  = 2
	// sampleAge is how old the offset in a status may be.
	sampleAge = 1200 * time.Millisecond
	// archiver does the tasks. As a program of its own, it costs the manager no memory, and cannot stall a heartbeat.
	archiver = "archiver"
)

// tasks are those that the manager has been given.
type tasks struct {
	mu       sync.Mutex
	states   map[string]instanceapi.TaskState
	finished []string
	restore  restore
}

func (t *tasks) report() (states map[string]instanceapi.TaskState, restoreFailure string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.states), t.restore.failure
}

// ServeTask begins a task, which lasts no longer than the context.
func (s *Sidecar) ServeTask(ctx context.Context, status func() instanceapi.Status) http.HandlerFunc {
	return Signed(s, func(_ context.Context, task instanceapi.Task) (instanceapi.Status, error) {
		if task.Kind == instanceapi.TaskUpload && !status().Ready {
			return instanceapi.Status{}, errors.New("this instance serves no data")
		}
		err := s.begin(ctx, task)
		return status(), err
	})
}

func (s *Sidecar) begin(ctx context.Context, task instanceapi.Task) error {
	t := &s.tasks
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, known := t.states[task.ID]; known {
		return nil
	} else if len(t.states)-len(t.finished) >= maxRunning {
		return errors.New("this instance is busy with other backups")
	} else if t.states == nil {
		t.states = map[string]instanceapi.TaskState{}
	}
	t.states[task.ID] = instanceapi.TaskState{}
	go func() {
		state := s.do(ctx, task)
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.states[task.ID], t.finished = state, append(t.finished, task.ID); len(t.finished) > resultsKept {
			delete(t.states, t.finished[0])
			t.finished = t.finished[1:]
		}
		s.Wake.Raise()
	}()
	return nil
}

func (s *Sidecar) do(ctx context.Context, task instanceapi.Task) instanceapi.TaskState {
	began, state := time.Now(), instanceapi.TaskState{}
	output, err := s.runArchiver(ctx, task)
	if err == nil {
		err = json.Unmarshal(output, &state)
	}
	if state.Done = true; err != nil {
		state.Failure = err.Error()
	}
	slog.Info("A task has ended", "kind", task.Kind, "path", task.Location.Path(), "duration", time.Since(began), "failure", state.Failure)
	return state
}

func (s *Sidecar) runArchiver(ctx context.Context, task instanceapi.Task) ([]byte, error) {
	if task.Primary != nil {
		// A replica that lagged could lack the keys of a slot that has just arrived, or have those of one that has left.
		notify.Wait(ctx, nil, sampleAge)
		limited, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		primary, err := s.Peers.Status(limited, *task.Primary, nil)
		if err != nil {
			return nil, fmt.Errorf("ask the primary for its offset: %w", err)
		}
		task.Offset = primary.Offset
	}
	command, errCommand := s.archiverCommand(ctx)
	input, err := json.Marshal(task)
	if err = errors.Join(errCommand, err); err != nil {
		return nil, err
	}
	command.Stdin = bytes.NewReader(input)
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("run the archiver: %w", err)
	}
	return output, nil
}

func (s *Sidecar) archiverCommand(ctx context.Context) (*exec.Cmd, error) {
	keys, cluster := s.Credentials.Load().Storage, s.Cluster.Load()
	if cluster == nil || cluster.Spec.BackupCredentialsSecret != nil && len(keys) == 0 {
		return nil, errors.New("the keys of spec.backupCredentialsSecret have not reached this instance; see the cluster's conditions")
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	command := exec.CommandContext(ctx, filepath.Join(filepath.Dir(self), archiver), "--run-dir="+string(s.RunDir), "--data-dir="+s.DataDir)
	command.Stderr, command.Env = os.Stderr, os.Environ()
	for name, value := range keys {
		command.Env = append(command.Env, name+"="+value)
	}
	return command, nil
}
