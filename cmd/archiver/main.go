// Command archiver does one task on a backup, for the instance manager. It reads the task from its standard input,
// and writes the result to its standard output. A continuous archive goes on until that input ends.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/redisoperator/redis-operator/instancemanager/archiver"
	"github.com/redisoperator/redis-operator/internal/archive"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/protocol/podfiles"
	"github.com/redisoperator/redis-operator/internal/version"
)

func main() {
	runDir := flag.String("run-dir", string(podfiles.DefaultRunDir), "The directory with Redis's socket.")
	dataDir := flag.String("data-dir", podfiles.DataDir, "The data volume.")
	version.AddFlag()
	flag.Parse()

	var task instanceapi.Task
	var state instanceapi.TaskState
	err := json.NewDecoder(os.Stdin).Decode(&task)
	if err == nil && task.Kind == instanceapi.TaskArchive {
		keepArchive(task, podfiles.RunDir(*runDir))
		return
	}
	if err == nil {
		state.Artifact, err = archiver.Do(context.Background(), task, podfiles.RunDir(*runDir), *dataDir)
	}
	if err != nil {
		state = instanceapi.TaskState{Failure: archive.Describe(err)}
	}
	if err := json.NewEncoder(os.Stdout).Encode(state); err != nil {
		slog.Error("The archiver cannot report", "error", err)
		os.Exit(1)
	}
}

func keepArchive(task instanceapi.Task, runDir podfiles.RunDir) {
	finish := make(chan struct{})
	go func() {
		defer close(finish)
		io.Copy(io.Discard, os.Stdin) //nolint:errcheck // Either way, the manager wants no more.
	}()
	// The last segment is worth having even if the manager has died.
	signal.Ignore(syscall.SIGPIPE)
	report := func(state instanceapi.Archive) {
		slog.Debug("Reported", "error", json.NewEncoder(os.Stdout).Encode(state))
	}
	if err := archiver.Archive(context.Background(), task, runDir, finish, report); err != nil {
		report(instanceapi.Archive{Path: task.Location.Path(), Failure: archive.Describe(err)})
	}
}
