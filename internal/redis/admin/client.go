// Package admin holds the commands that the instance manager sends to its Redis.
package admin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/redisoperator/redis-operator/internal/host"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

const (
	commandTimeout = time.Second
	// concurrentHandshakes are few, as they share a processor and each has only commandTimeout.
	concurrentHandshakes = 2
)

// Client administers one Redis.
type Client struct {
	machine host.Host
	redis   *redis.Client
	// patient shares its connections, and has no time limit.
	patient *redis.Client
	// Sharded says that the server is a node of a Redis Cluster. It is set before the first barrier.
	Sharded bool
}

// Connect returns a client that dials when it is first used. It never repeats a command: the process
// that a second attempt reached might be another.
func Connect(socket, password string) *Client { return ConnectOn(host.Local{}, socket, password) }

// ConnectOn is Connect on a given machine.
func ConnectOn(machine host.Host, socket, password string) *Client {
	return connect(machine, &redis.Options{Network: "unix", Addr: socket, Username: conf.ManagerUser, Password: password})
}

// ConnectTo is ConnectOn for another server. With no config, there is no TLS.
func ConnectTo(machine host.Host, address, user, password string, config *tls.Config) *Client {
	return connect(machine, &redis.Options{Network: "tcp", Addr: address, Username: user, Password: password, TLSConfig: config})
}

func connect(machine host.Host, options *redis.Options) *Client {
	// With TLS, go-redis's own dialer does the handshake.
	if options.TLSConfig == nil {
		options.Dialer = machine.Dial
	} else {
		options.MaxConcurrentDials = concurrentHandshakes
	}
	options.Protocol, options.DisableIdentity = 2, true
	// go-redis would otherwise look the address up in DNS at once, for a feature of hosted servers.
	options.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	// Few connections are used. But after this many failed dials, go-redis tries only once a second.
	options.PoolSize = 256
	options.MaxRetries, options.DialerRetries, options.ConnMaxIdleTime = -1, 1, -1
	options.DialTimeout, options.ReadTimeout = commandTimeout, commandTimeout
	client := redis.NewClient(options)
	return &Client{machine: machine, redis: client, patient: client.WithTimeout(forEver)}
}

// WithTimeout returns a client that shares this one's connections, and waits so long for each reply.
func (c *Client) WithTimeout(timeout time.Duration) *Client {
	return &Client{c.machine, c.redis.WithTimeout(timeout), c.patient, c.Sharded}
}

// Host is the machine that the client connects from.
func (c *Client) Host() host.Host { return c.machine }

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
		"no-appendfsync-on-rewrite", conf.NoElection)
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

// Options returns all of them, by name.
func (c *Client) Options(ctx context.Context) (map[string]string, error) {
	return c.redis.ConfigGet(ctx, "*").Result()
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
func (c *Client) ReloadTLS(ctx context.Context, files conf.TLSFiles) error {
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

// FollowAsStandby makes a primary, or a detached replica, the read-only primary of a standby cluster. The address is its manager's.
func (c *Client) FollowAsStandby(ctx context.Context, ip string, port int) error {
	if err := c.LogInAs(ctx, conf.StandbyLogin); err != nil {
		return err
	}
	return c.FollowSource(ctx, ip, port)
}

// Lineage is where a primary's data came from.
type Lineage struct {
	// ID is its replication id. It has the history of FormerID up to the offset Fork.
	ID, FormerID string
	Fork         int64
}

// Lineage asks a primary for that. It needs no other command than INFO.
func (c *Client) Lineage(ctx context.Context) (Lineage, error) {
	text, err := c.redis.Info(ctx, "replication").Result()
	info := parseInfo(text, nil)
	if err == nil && !info.Primary {
		err = errors.New("that server is a replica")
	}
	return Lineage{info.ReplicationID, info.FormerID, info.Fork}, err
}

// Follow points a detached replica at the primary of an epoch.
func (c *Client) Follow(ctx context.Context, epoch int64, ip string, port int) error {
	if err := c.logInAs(ctx, epoch); err != nil {
		return err
	}
	return c.redis.ReplicaOf(ctx, ip, strconv.Itoa(port)).Err()
}

func (c *Client) logInAs(ctx context.Context, epoch int64) error {
	return c.LogInAs(ctx, conf.ReplicationUser(epoch))
}

// Detach points a replica at nothing. It stays read-only, and keeps what a partial resync needs.
func (c *Client) Detach(ctx context.Context) error {
	return c.redis.ReplicaOf(ctx, conf.NowhereHost, conf.NowherePort).Err()
}

// Promote makes the server a primary.
func (c *Client) Promote(ctx context.Context) error { return c.redis.ReplicaOf(ctx, "NO", "ONE").Err() }

// Save writes a snapshot, however long that takes.
func (c *Client) Save(ctx context.Context) error {
	return c.save(ctx, "save", map[string]string{})
}

// SaveInBackground has a child process begin a snapshot, which is compressed only if compress and the options both say so.
func (c *Client) SaveInBackground(ctx context.Context, compress bool) error {
	options := map[string]string{}
	if !compress {
		options["rdbcompression"] = "no"
	}
	return c.save(ctx, "bgsave", options)
}

// save runs a command with some options changed, and then changes them back.
func (c *Client) save(ctx context.Context, command string, options map[string]string) error {
	// A detached replica that is set to serve no stale data would refuse the command.
	options["replica-serve-stale-data"] = "yes"
	pipe, before := c.patient.Pipeline(), map[string]string{}
	for name, value := range options {
		var err error
		if before[name], _, err = c.Option(ctx, name); err != nil {
			return err
		}
		pipe.ConfigSet(ctx, name, value)
	}
	pipe.Do(ctx, command)
	for name, value := range before {
		pipe.ConfigSet(ctx, name, value)
	}
	_, err := pipe.Exec(ctx)
	return err
}
