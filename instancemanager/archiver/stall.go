package archiver

import (
	"context"
	"fmt"
	"io"
	"time"
)

// stallLimit ends a task that gets nowhere. The clouds' libraries would wait for a silent server for ever.
const stallLimit = 5 * time.Minute

// stallTimer cancels a task once nothing has happened for its limit. It never measures how long the whole takes.
type stallTimer struct {
	timer *time.Timer
	limit time.Duration
}

func startStallTimer(limit time.Duration, cancel context.CancelCauseFunc) stallTimer {
	return stallTimer{time.AfterFunc(limit, func() { cancel(fmt.Errorf("no data has moved for %s", limit)) }), limit}
}

func (s stallTimer) restart() { s.timer.Reset(s.limit) }

func (s stallTimer) pause() { s.timer.Stop() }

// toStorage runs the timer only while the storage takes a piece. The next piece may be long in coming, while Redis saves.
type toStorage struct {
	storage io.Writer
	stall   stallTimer
}

func (w toStorage) Write(piece []byte) (int, error) {
	w.stall.restart()
	defer w.stall.pause()
	return w.storage.Write(piece)
}

// fromStorage runs the timer only while the storage is awaited, and not while the volume takes a piece.
type fromStorage struct {
	volume io.Writer
	stall  stallTimer
}

func (w fromStorage) Write(piece []byte) (int, error) {
	w.stall.pause()
	defer w.stall.restart()
	return w.volume.Write(piece)
}
