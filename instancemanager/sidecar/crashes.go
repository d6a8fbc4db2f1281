package sidecar

import (
	"cmp"
	"strings"
	"syscall"
	"time"
)

const (
	firstRestartDelay = 500 * time.Millisecond
	maxRestartDelay   = 16 * time.Second
	// A process that has lasted this long did not fail for the reason that the last one did.
	stablePeriod = 30 * time.Second
	// crashesUntilFailed spares a Redis that was merely killed: it may well hold the most data.
	crashesUntilFailed = 3
)

// Crashes paces the restarts of a Redis that exits unasked.
type Crashes struct {
	Count int
	// Cause is how the last process ended, until the next has loaded its data.
	Cause     string
	restartAt time.Time
}

// Note counts an exit.
func (c *Crashes) Note(exitError string, uptime time.Duration) {
	if uptime >= stablePeriod {
		c.Count = 0
	}
	c.restartAt = time.Now().Add(min(firstRestartDelay<<min(c.Count, 8), maxRestartDelay))
	c.Count++
	c.Cause = cmp.Or(exitError, "it shut down")
}

// MayStart reports whether the delay after the last exit is over.
func (c *Crashes) MayStart() bool { return !time.Now().Before(c.restartAt) }

// Refusing reports whether Redis ends itself as it starts, as it does over files that it cannot load. A kill is
// no sign of that: it comes from a lack of memory.
func (c *Crashes) Refusing() bool {
	return c.Looping() && !strings.Contains(c.Cause, syscall.SIGKILL.String())
}

// Looping reports whether Redis is unlikely ever to start.
func (c *Crashes) Looping() bool { return c.Cause != "" && c.Count >= crashesUntilFailed }
