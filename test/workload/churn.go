package workload

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

const (
	churnKeys      = 128
	churnValueSize = 32_000
	churnPrefix    = "churn:"
	churnTimeout   = 3 * time.Second
	// churnBurst limits how much is made up for after a pause, as time at the given rate.
	churnBurst = 250 * time.Millisecond
)

// churn overwrites a few keys in turn. Write n goes to key n mod churnKeys, and its value begins with n.
type churn struct {
	bytesPerSecond atomic.Int64
	// acknowledged holds when each write was answered. It is zero for one that may or may not have run.
	acknowledged []time.Time
}

// Churn has a running workload also overwrite 4 MB of values, at a rate. Zero ends that.
func (w *Workload) Churn(bytesPerSecond int) { w.churn.bytesPerSecond.Store(int64(bytesPerSecond)) }

// Churned is the bytes of overwrites that were acknowledged after a time. The workload must be stopped.
func (w *Workload) Churned(since time.Time) (bytes int64) {
	for _, at := range w.churn.acknowledged {
		if at.After(since) {
			bytes += churnValueSize
		}
	}
	return bytes
}

func churnKey(write int) key { return key{name: churnPrefix + strconv.Itoa(write%churnKeys)} }

func churnText(write int) string { return strconv.Itoa(write) + " " + noise(write, churnValueSize) }

func (w *Workload) runChurn(ctx, writing context.Context, target Target) {
	for sleep(writing, retryPause) {
		if w.churn.bytesPerSecond.Load() == 0 {
			continue
		}
		// The lanes report what keeps a client from connecting.
		if r, err := w.newRouter(ctx, target, churnTimeout); err == nil {
			w.note(w.churn.write(ctx, writing, r))
			r.close()
		}
	}
}

func (c *churn) write(ctx, writing context.Context, r *router) error {
	for due, last := 0.0, time.Now(); sleep(writing, stepPause) && c.bytesPerSecond.Load() > 0; {
		now, first := time.Now(), len(c.acknowledged)
		due, last = due+min(now.Sub(last), churnBurst).Seconds()*float64(c.bytesPerSecond.Load()), now
		for ; due >= churnValueSize; due -= churnValueSize {
			write := len(c.acknowledged)
			r.queue(churnKey(write).name, command{"set", churnKey(write).name, churnText(write)})
			c.acknowledged = append(c.acknowledged, time.Time{})
		}
		if err := r.flush(ctx); err != nil {
			return fmt.Errorf("overwrite values: %w", err)
		}
		for write, at := first, time.Now(); write < len(c.acknowledged); write++ {
			c.acknowledged[write] = at
		}
	}
	return nil
}

// owns reports whether a key has been written to.
func (c *churn) owns(k key) bool {
	number, err := strconv.Atoi(strings.TrimPrefix(k.name, churnPrefix))
	return err == nil && number >= 0 && number < len(c.acknowledged) && churnKey(number) == k
}

// judge returns the acknowledged writes to the key with a number that are newer than its value. It says what is wrong
// if the value was never written, or if one of those writes was acknowledged by a given time.
func (c *churn) judge(number int, got *value, keptUpTo time.Time) (lost []int, problem string) {
	k, next := churnKey(number), number
	if got != nil {
		digits, _, _ := strings.Cut(got.text, " ")
		write, err := strconv.Atoi(digits)
		if err != nil || write < 0 || write >= len(c.acknowledged) || churnKey(write) != k ||
			!equal(got, &value{kind: "string", text: churnText(write)}, 0) {
			return nil, fmt.Sprintf("%s is as no write has left it: a %s, %s, that expires %s", k, got.kind, brief(got.text), when(got.expiry))
		}
		next = write + churnKeys
	}
	for write := next; write < len(c.acknowledged); write += churnKeys {
		if at := c.acknowledged[write]; at.After(keptUpTo) {
			lost = append(lost, write)
		} else if !at.IsZero() {
			return nil, fmt.Sprintf("%s lacks write %d, which was acknowledged at %s", k, write, at.Format("15:04:05.000"))
		}
	}
	return lost, ""
}
