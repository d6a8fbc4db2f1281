package drive

import (
	"context"
	"crypto/rand"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/notify"
)

// writePause is the time between one attempt to write and the next.
const writePause = 5 * time.Millisecond

// Impatient gives a client timeouts of 300 ms.
func Impatient(options *redis.Options) *redis.Options {
	const limit = 300 * time.Millisecond
	options.DialTimeout, options.ReadTimeout, options.WriteTimeout = limit, limit, limit
	return options
}

// Writer adds one number after another to a set, over a new connection after any error.
type Writer struct {
	t    T
	key  string
	stop func()

	mu     sync.Mutex
	acks   []Ack
	errors []error
}

// Ack is an acknowledged write.
type Ack struct {
	Number             int
	SentAt, ReceivedAt time.Time
}

// Write starts a writer, which stops with the test at the latest.
func Write(t T, options *redis.Options) *Writer { return WriteKey(t, options, "writes-"+rand.Text()) }

// WriteKey is Write, to a given key.
func WriteKey(t T, options *redis.Options, key string) *Writer {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	w := &Writer{t: t, key: key}
	w.stop = func() { cancel(); running.Wait() }
	t.Cleanup(w.stop)
	running.Go(func() {
		for number := 0; notify.Wait(ctx, nil, writePause); {
			number = w.writeUntilError(ctx, *options, number)
		}
	})
	return w
}

func (w *Writer) writeUntilError(ctx context.Context, options redis.Options, number int) int {
	connection := redis.NewClient(&options)
	hangUp := sync.OnceValue(connection.Close)
	defer hangUp()                                      //nolint:errcheck // The connection has failed already.
	defer context.AfterFunc(ctx, func() { hangUp() })() //nolint:errcheck // This only ends a read that hangs.
	for {
		number++
		sentAt := time.Now()
		err := connection.SAdd(ctx, w.key, number).Err()
		receivedAt := time.Now()
		w.mu.Lock()
		if err == nil {
			w.acks = append(w.acks, Ack{number, sentAt, receivedAt})
		} else if ctx.Err() == nil {
			w.errors = append(w.errors, err)
		}
		w.mu.Unlock()
		if err != nil || !notify.Wait(ctx, nil, writePause) {
			return number
		}
	}
}

// Stop ends the writing.
func (w *Writer) Stop() { w.stop() }

// Acks are the acknowledged writes so far.
func (w *Writer) Acks() []Ack {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.acks)
}

// Errors are the failures so far.
func (w *Writer) Errors() []error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.errors)
}

// AwaitWrites waits until writes that are sent from now on have been acknowledged.
func (w *Writer) AwaitWrites() *Writer {
	w.t.Helper()
	const enough = 20
	now := time.Now()
	Eventually(w.t, "writes to be acknowledged", func() error {
		acks, failures := w.Acks(), w.Errors()
		return Expect(len(acks) >= enough && acks[len(acks)-enough].SentAt.After(now), "the last errors are %v", failures[max(0, len(failures)-2):])
	})
	return w
}

// Gap is the longest time between two acknowledgements, the later of which came after a given time.
func (w *Writer) Gap(since time.Time) (longest time.Duration) {
	acks := w.Acks()
	for i := 1; i < len(acks); i++ {
		if acks[i].ReceivedAt.After(since) {
			longest = max(longest, acks[i].ReceivedAt.Sub(acks[i-1].ReceivedAt))
		}
	}
	return longest
}

// Lost returns the acknowledged writes that a server does not have.
func (w *Writer) Lost(server *redis.Client) []Ack {
	w.t.Helper()
	acks := w.Acks()
	kept, err := server.SMembersMap(w.t.Context(), w.key).Result()
	Check(w.t, err)
	return slices.DeleteFunc(acks, func(ack Ack) bool {
		_, found := kept[strconv.Itoa(ack.Number)]
		return found
	})
}
