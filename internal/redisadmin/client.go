// Package redisadmin holds the commands that the instance manager sends to its Redis.
package redisadmin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/redisconf"
)

const commandTimeout = time.Second

// Client administers one Redis.
type Client struct {
	redis *redis.Client
	// patient shares its connections, and has no time limit.
	patient *redis.Client
}

// Connect returns a client that dials when it is first used. It never repeats a command: the process
// that a second attempt reached might be another.
func Connect(socket, password string) *Client {
	return connect(&redis.Options{Network: "unix", Addr: socket, Username: redisconf.ManagerUser, Password: password})
}

// ConnectTo is Connect for another server. With no config, there is no TLS.
func ConnectTo(address, user, password string, config *tls.Config) *Client {
	return connect(&redis.Options{Addr: address, Username: user, Password: password, TLSConfig: config})
}

func connect(options *redis.Options) *Client {
	options.Protocol, options.DisableIdentity = 2, true
	// Few connections are used. But after this many failed dials, go-redis tries only once a second.
	options.PoolSize = 256
	options.MaxRetries, options.DialerRetries, options.ConnMaxIdleTime = -1, 1, -1
	options.DialTimeout, options.ReadTimeout = commandTimeout, commandTimeout
	client := redis.NewClient(options)
	return &Client{client, client.WithTimeout(forEver)}
}

// WithTimeout returns a client that shares this one's connections, and waits so long for each reply.
func (c *Client) WithTimeout(timeout time.Duration) *Client {
	return &Client{c.redis.WithTimeout(timeout), c.patient}
}

// Close drops the connection.
func (c *Client) Close() error { return c.redis.Close() }

// Refused reports whether an error is Redis's verdict on a command, rather than a failure to run it.
func Refused(err error) bool {
	var reply redis.Error
	return errors.As(err, &reply) &&
		!redis.HasErrorPrefix(err, "BUSY") && !redis.HasErrorPrefix(err, "LOADING")
}

// Busy reports whether Redis has put a command off because a script is running.
func Busy(err error) bool { return redis.HasErrorPrefix(err, "BUSY") }

// Info samples the server.
func (c *Client) Info(ctx context.Context) (Info, error) {
	pipe := c.redis.Pipeline()
	info := pipe.Info(ctx, "server", "memory", "persistence", "stats", "replication", "errorstats", "keyspace")
	config := redis.NewMapStringStringCmd(ctx, "config", "get", "masteruser", "save", "stop-writes-on-bgsave-error", "appendfsync",
		"no-appendfsync-on-rewrite", redisconf.NoElection)
	if err := pipe.Process(ctx, config); err != nil {
		return Info{}, err
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return Info{}, fmt.Errorf("INFO: %w", err)
	}
	return parseInfo(info.Val(), config.Val()), nil
}

// Option returns the value of an option, and whether Redis has one of that name.
func (c *Client) Option(ctx context.Context, name string) (string, bool, error) {
	values, err := c.redis.ConfigGet(ctx, name).Result()
	value, known := values[name]
	return value, known, err
}

// SetOption changes an option.
func (c *Client) SetOption(ctx context.Context, name, value string) error {
	return c.redis.ConfigSet(ctx, name, value).Err()
}

// SetOptions changes several options in one step.
func (c *Client) SetOptions(ctx context.Context, options map[string]string) error {
	command := []any{"config", "set"}
	for name, value := range options {
		command = append(command, name, value)
	}
	return c.redis.Do(ctx, command...).Err()
}

// Listen opens the TCP port, or with zero closes it.
func (c *Client) Listen(ctx context.Context, port int, encrypted bool) error {
	if encrypted {
		return c.SetOption(ctx, "tls-port", strconv.Itoa(port))
	}
	return c.SetOption(ctx, "port", strconv.Itoa(port))
}

// ReloadTLS has new connections use what the files hold now.
func (c *Client) ReloadTLS(ctx context.Context, files redisconf.TLSFiles) error {
	command := []any{"config", "set"}
	for _, word := range files.Options() {
		command = append(command, word)
	}
	return c.redis.Do(ctx, command...).Err()
}

// SetUpstream says how a replica connects to whichever server it follows.
func (c *Client) SetUpstream(ctx context.Context, password string, encrypted bool) error {
	// A server that was built without TLS lacks the option.
	if _, known, err := c.Option(ctx, "tls-replication"); err != nil || !known {
		return errors.Join(err, c.SetOption(ctx, "masterauth", password))
	}
	return c.redis.Do(ctx, "config", "set", "masterauth", password, "tls-replication", map[bool]string{true: "yes", false: "no"}[encrypted]).Err()
}

// FollowSource points a replica at a server outside the cluster.
func (c *Client) FollowSource(ctx context.Context, host string, port int) error {
	return c.redis.ReplicaOf(ctx, host, strconv.Itoa(port)).Err()
}

// Offset returns how far a server's replication stream has come. It needs no other command than INFO.
func (c *Client) Offset(ctx context.Context) (int64, error) {
	text, err := c.redis.Info(ctx, "replication").Result()
	return split(text, "\r\n", ":").number("master_repl_offset"), err
}

// Follow points a detached replica at the primary of an epoch.
func (c *Client) Follow(ctx context.Context, epoch int64, ip string, port int) error {
	if err := c.logInAs(ctx, epoch); err != nil {
		return err
	}
	return c.redis.ReplicaOf(ctx, ip, strconv.Itoa(port)).Err()
}

func (c *Client) logInAs(ctx context.Context, epoch int64) error {
	return c.SetOption(ctx, "masteruser", redisconf.ReplicationUser(epoch))
}

// Detach points a replica at nothing. It stays read-only, and keeps what a partial resync needs.
func (c *Client) Detach(ctx context.Context) error {
	return c.redis.ReplicaOf(ctx, redisconf.NowhereHost, redisconf.NowherePort).Err()
}

// Promote makes the server a primary.
func (c *Client) Promote(ctx context.Context) error { return c.redis.ReplicaOf(ctx, "NO", "ONE").Err() }

// Save writes a snapshot, however long that takes.
func (c *Client) Save(ctx context.Context) error { return c.evenIfStale(ctx, "save") }

// SaveInBackground has a child process begin a snapshot.
func (c *Client) SaveInBackground(ctx context.Context) error { return c.evenIfStale(ctx, "bgsave") }

// evenIfStale runs a command that a detached replica would refuse, if it is set to serve no stale data.
func (c *Client) evenIfStale(ctx context.Context, command string) error {
	const option = "replica-serve-stale-data"
	before, _, err := c.Option(ctx, option)
	if err != nil {
		return err
	}
	pipe := c.patient.Pipeline()
	pipe.ConfigSet(ctx, option, "yes")
	pipe.Do(ctx, command)
	pipe.ConfigSet(ctx, option, before)
	_, err = pipe.Exec(ctx)
	return err
}
