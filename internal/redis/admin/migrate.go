package admin

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/host"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	// migrateTimeout bounds a command that writes nodes.conf, or that waits behind a large key.
	migrateTimeout = 30 * time.Second
	// slowRestoreRate is the bytes a second that a destination with little processor time is still expected to restore.
	slowRestoreRate = 5 << 20
)

// Destination is the primary that keys move to.
type Destination struct {
	IP   string
	Port int
	// User is conf.MigrationUser if it is empty.
	User, Password string
	TLS            *tls.Config
}

func (d Destination) user() string { return cmp.Or(d.User, conf.MigrationUser) }

// Connect returns a client of the destination, which may open and close slots.
func (d Destination) Connect(from host.Host) *Client {
	return ConnectTo(from, net.JoinHostPort(d.IP, strconv.Itoa(d.Port)), d.user(), d.Password, d.TLS)
}

// Databases returns the numbers of the databases that have keys. Only Valkey has more than one in cluster mode.
func (c *Client) Databases(ctx context.Context) (numbers []int, err error) {
	text, err := c.redis.WithTimeout(migrateTimeout).Info(ctx, "keyspace").Result()
	for name := range split(text, "\r\n", ":") {
		if number, err := strconv.Atoi(strings.TrimPrefix(name, "db")); err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

// InDatabase returns a new client of the same server, for the keys of one database. The caller closes it.
func (c *Client) InDatabase(number int) *Client {
	old := c.redis.Options()
	return connect(c.machine, &redis.Options{
		Network: old.Network, Addr: old.Addr, Username: old.Username, Password: old.Password, TLSConfig: old.TLSConfig, DB: number,
	})
}

// Key is a key, with its slot and the memory that it takes.
type Key struct {
	Name  string
	Slot  int
	Bytes int64
}

// CountKeys returns the number of keys in each of the slots, in order.
func (c *Client) CountKeys(ctx context.Context, set slots.Set) ([]int64, error) {
	pipe := c.redis.WithTimeout(migrateTimeout).Pipeline()
	var replies []*redis.IntCmd
	for _, slot := range set.List() {
		replies = append(replies, pipe.ClusterCountKeysInSlot(ctx, slot))
	}
	_, err := pipe.Exec(ctx)
	counts := make([]int64, len(replies))
	for i, reply := range replies {
		counts[i] = reply.Val()
	}
	return counts, err
}

// Occupied returns those of the slots that have a key in any database.
func (c *Client) Occupied(ctx context.Context, set slots.Set) (slots.Set, error) {
	var occupied []int
	numbers, err := c.Databases(ctx)
	for _, number := range numbers {
		database := c.InDatabase(number)
		counts, errCount := database.CountKeys(ctx, set)
		for i, slot := range set.List() {
			if counts[i] > 0 {
				occupied = append(occupied, slot)
			}
		}
		err = errors.Join(err, errCount, database.Close())
	}
	return slots.Of(occupied...), err
}

// Keys returns up to a number of keys of each slot, slot by slot.
func (c *Client) Keys(ctx context.Context, set slots.Set, perSlot int) (keys []Key, err error) {
	pipe, list := c.redis.WithTimeout(migrateTimeout).Pipeline(), set.List()
	names := make([]*redis.StringSliceCmd, len(list))
	for i, slot := range list {
		names[i] = pipe.ClusterGetKeysInSlot(ctx, slot, perSlot)
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return nil, err
	}
	var sizes []*redis.IntCmd
	for i, slot := range list {
		for _, name := range names[i].Val() {
			keys, sizes = append(keys, Key{Name: name, Slot: slot}), append(sizes, pipe.MemoryUsage(ctx, name))
		}
	}
	// A key that has gone meanwhile gives no size, or a redirection.
	if _, err := pipe.Exec(ctx); err != nil && !Refused(err) {
		return nil, err
	}
	for i, size := range sizes {
		keys[i].Bytes = size.Val()
	}
	return keys, nil
}

// Migrate moves a parcel of keys with one command, which blocks Redis until the destination has them or has been silent for
// too long. The destination says nothing while it restores a key, so it gets the timeout, and more for each byte of the parcel.
// The keys share a slot, and stay in the client's database.
func (c *Client) Migrate(ctx context.Context, to Destination, parcel []Key, timeout time.Duration) error {
	var names []any
	var bytes int64
	for _, key := range parcel {
		names, bytes = append(names, key.Name), bytes+key.Bytes
	}
	milliseconds := timeout.Milliseconds() + 1000*bytes/slowRestoreRate
	// A key that both have is left from an attempt that broke off. Clients have gone on using this one.
	command := []any{"migrate", to.IP, to.Port, "", c.redis.Options().DB, milliseconds, "replace", "auth2", to.user(), to.Password, "keys"}
	// Redis bounds its own wait for the destination, and needs the rest of the time to serialize and send.
	return c.patient.Do(ctx, append(command, names...)...).Err()
}

// MayHaveDoubled reports whether an error of Migrate leaves it unknown what the destination has restored. Even the destination's
// refusal does: it may be of a second try, which MIGRATE makes by itself.
func MayHaveDoubled(err error) bool {
	_, answered := errors.AsType[redis.Error](err)
	return err != nil && (!answered || redis.HasErrorPrefix(err, "IOERR") || redis.HasErrorPrefix(err, "Target instance replied"))
}

// DeleteImported deletes keys of slots that the node is importing.
func (c *Client) DeleteImported(ctx context.Context, keys []Key) error {
	_, err := c.redis.WithTimeout(migrateTimeout).Pipelined(ctx, func(pipe redis.Pipeliner) error {
		for _, key := range keys {
			pipe.Do(ctx, "asking")
			pipe.Unlink(ctx, key.Name)
		}
		return nil
	})
	return err
}

// Room returns the bytes that the server can still take before it refuses writes, and whether there is such a limit.
func (c *Client) Room(ctx context.Context) (bytes int64, limited bool, err error) {
	text, err := c.redis.WithTimeout(migrateTimeout).Info(ctx, "memory").Result()
	f := split(text, "\r\n", ":")
	used := f.number("used_memory") - f.number("mem_not_counted_for_evict")
	return f.number("maxmemory") - used, f.number("maxmemory") > 0 && f["maxmemory_policy"] == "noeviction", err
}
