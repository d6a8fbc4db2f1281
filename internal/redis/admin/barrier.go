package admin

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// barrierChannel is a shard channel, as no pattern matches those.
const barrierChannel = "redis.io/barrier"

// feedStream comes before each WAIT, which covers only what its own connection has replicated. In cluster mode no message is
// replicated, and a write would need a key, in a slot that the shard may not have.
func (c *Client) feedStream(ctx context.Context, pipe redis.Pipeliner) {
	if c.Sharded {
		pipe.Do(ctx, "debug", "replicate", "ping")
	} else {
		pipe.SPublish(ctx, barrierChannel, "")
	}
}

// Barrier returns how many replicas have every write that came before it, as soon as those are enough or
// the time is up. It waits for as long as Redis is busy or paused.
func (c *Client) Barrier(ctx context.Context, enough int, timeout time.Duration) (int, error) {
	pipe := c.patient.Pipeline()
	c.feedStream(ctx, pipe)
	wait := pipe.Do(ctx, "wait", enough, timeout.Milliseconds())
	if _, err := pipe.Exec(ctx); err != nil {
		return 0, err
	}
	return wait.Int()
}

// Stream is how far a primary's replication stream has come.
type Stream struct {
	// Offset is zero on a replica.
	Offset int64
	// Acknowledged has the offset of each replica that is online, the highest first.
	Acknowledged []int64
}

// Having counts the replicas that have acknowledged an offset.
func (s Stream) Having(offset int64) (replicas int) {
	for replicas < len(s.Acknowledged) && s.Acknowledged[replicas] >= offset {
		replicas++
	}
	return replicas
}

// Stream samples the replication stream. It waits for as long as Redis takes.
func (c *Client) Stream(ctx context.Context) (Stream, error) {
	text, err := c.patient.Info(ctx, "replication").Result()
	return ParseStream(text), err
}

// ParseStream reads INFO replication. It runs for each batch of replies, and so builds no map of the fields.
func ParseStream(text string) (s Stream) {
	number := func(text, name string) int64 {
		_, text, _ = strings.Cut(text, name)
		value, _ := strconv.ParseInt(text[:max(0, strings.IndexAny(text, ",\r"))], 10, 64) //nolint:errcheck // What is missing is zero.
		return value
	}
	if !strings.Contains(text, "role:master") {
		return Stream{}
	}
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "slave") && strings.Contains(line, ",state=online,") && !strings.Contains(line, tapMark) {
			s.Acknowledged = append(s.Acknowledged, number(line, ",offset="))
		}
	}
	slices.Sort(s.Acknowledged)
	slices.Reverse(s.Acknowledged)
	s.Offset = number(text, "\nmaster_repl_offset:")
	return s
}

// Confirmation is the outcome of a barrier.
type Confirmation struct {
	// Replicas have every write that came before the barrier.
	Replicas int
	// Before is the stream when the barrier began to wait, and After when it had ended.
	Before, After Stream
}

// Quiet returns the offset that the stream has for as long as no write follows those that so many replicas have confirmed.
// It is zero if one has followed already.
func (c Confirmation) Quiet(replicas int) int64 {
	// A WAIT that has to wait sends this down the stream, and the replicas answer with the offset before it.
	const getAck = int64(len("*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n"))
	switch added := c.After.Offset - c.Before.Offset; {
	case c.After.Having(c.Before.Offset) < replicas:
		return 0
	case added == 0, added == getAck && c.Before.Having(c.Before.Offset) == 0:
		return c.After.Offset
	default:
		return 0
	}
}

// Confirm is Barrier, with the offsets around it.
func (c *Client) Confirm(ctx context.Context, enough int, timeout time.Duration) (Confirmation, error) {
	pipe := c.patient.Pipeline()
	c.feedStream(ctx, pipe)
	before := pipe.Info(ctx, "replication")
	wait := pipe.Do(ctx, "wait", enough, timeout.Milliseconds())
	after := pipe.Info(ctx, "replication")
	if _, err := pipe.Exec(ctx); err != nil {
		return Confirmation{}, err
	}
	replicas, err := wait.Int()
	return Confirmation{replicas, ParseStream(before.Val()), ParseStream(after.Val())}, err
}

// MayConfirm reports whether a user may run WAIT and INFO. Asking leaves no entry in ACL LOG, as trying would.
func (c *Client) MayConfirm(ctx context.Context, user string) (bool, error) {
	pipe := c.patient.Pipeline()
	wait, info := pipe.ACLDryRun(ctx, user, "wait", 1, 1), pipe.ACLDryRun(ctx, user, "info", "replication")
	_, err := pipe.Exec(ctx)
	return wait.Val() == "OK" && info.Val() == "OK", err
}

// WaitForAll runs WAIT, or with two counts WAITAOF, for the writes of every connection, and returns the counts of its reply.
// It uses a connection of its own, as it may take for ever, and closes that when the context ends.
func (c *Client) WaitForAll(ctx context.Context, counts []int64, timeout time.Duration) ([]int64, error) {
	options := c.redis.Options()
	own := connect(c.machine, &redis.Options{Network: options.Network, Addr: options.Addr, Username: options.Username, Password: options.Password})
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { own.Close() }) //nolint:errcheck // This only ends a wait.

	pipe := own.patient.Pipeline()
	c.feedStream(ctx, pipe)
	if len(counts) == 1 {
		wait := pipe.Do(ctx, "wait", counts[0], timeout.Milliseconds())
		_, errPipe := pipe.Exec(ctx)
		replicas, err := wait.Int64()
		return []int64{replicas}, cmp.Or(errPipe, err)
	}
	wait := pipe.Do(ctx, "waitaof", counts[0], counts[1], timeout.Milliseconds())
	_, errPipe := pipe.Exec(ctx)
	reached, err := wait.Int64Slice()
	return reached, cmp.Or(errPipe, err)
}

// RequireReplicas has a primary refuse writes unless this many replicas are connected.
func (c *Client) RequireReplicas(ctx context.Context, replicas int) error {
	return c.patient.ConfigSet(ctx, conf.MinReplicas, strconv.Itoa(replicas)).Err()
}

// SyncOverOneLink keeps a primary from asking its replicas to fetch a snapshot over a second connection, as
// Redis 8 does. The gate gives each replica one.
func (c *Client) SyncOverOneLink(ctx context.Context) error {
	if _, known, err := c.Option(ctx, conf.SecondLink); err != nil || !known {
		return err
	}
	return c.SetOption(ctx, conf.SecondLink, "no")
}
