//go:build lab

package chaos

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	keys = 8
	// written is a set of every value, so that a lost write shows even after it has been overwritten.
	written = "written"
)

var lastValue atomic.Int64

// record reads and writes until the context ends, over a new connection after any error.
func (h *history) record(ctx context.Context, options redis.Options, random *rand.Rand) {
	for notify.Wait(ctx, nil, 100*time.Millisecond) {
		client := redis.NewClient(new(options))
		connection := client.Conn()
		// It writes first. A connection that could not may be to a replica or a latched primary, whose reads promise nothing.
		for write := true; h.try(ctx, connection, random.IntN(keys), write) == nil && notify.Wait(ctx, nil, 50*time.Millisecond); {
			write = random.IntN(2) == 0
		}
		errors.Join(connection.Close(), client.Close()) //nolint:errcheck // The connection has failed already.
	}
}

func (h *history) try(ctx context.Context, connection *redis.Conn, key int, write bool) (err error) {
	o := operation{key: key, write: write, began: time.Now()}
	if write {
		o.value = int(lastValue.Add(1))
		_, err = connection.TxPipelined(ctx, func(pipe redis.Pipeliner) error {
			pipe.Set(ctx, strconv.Itoa(key), o.value, 0)
			pipe.SAdd(ctx, written, o.value)
			return nil
		})
	} else if o.value, err = connection.Get(ctx, strconv.Itoa(key)).Int(); errors.Is(err, redis.Nil) {
		err = nil
	}
	if err == nil {
		o.ended = time.Now()
	}
	if err == nil || write {
		h.add(o)
	}
	return err
}
