package supervisor

import (
	"math"
	"time"

	"golang.org/x/sys/unix"
)

// Instant is a reading of the kernel's monotonic clock, which the containers of a pod share. A deadline
// travels as one, so that a message that is delayed on its way cannot lengthen the lease.
type Instant int64

// Never is the deadline of a lease that does not expire.
const Never Instant = math.MaxInt64

// Now reads the clock.
func Now() Instant {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
		panic("read the monotonic clock: " + err.Error())
	}
	return Instant(now.Nano())
}

// At converts a time. A pause between its two readings of the clock only makes the result earlier.
func At(t time.Time) Instant {
	now := Now()
	return now + Instant(time.Until(t))
}
