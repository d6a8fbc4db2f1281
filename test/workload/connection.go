package workload

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	dialTimeout = time.Second
	// askTimeout bounds a question about a server, such as its slots.
	askTimeout = 2 * time.Second
)

// errHungUp means that the server had closed the connection before a command was sent.
var errHungUp = errors.New("the server has closed the connection")

// command is the arguments of one command, as go-redis takes them.
type command []any

// connection is one TCP connection. It never connects again, and never sends a command twice.
type connection struct {
	*redis.Client
	address string
	close   func()
}

// connect returns a connection that ends with the context at the latest.
func (a Access) connect(ctx context.Context, address string, database int, timeout time.Duration) (*connection, error) {
	dialing, cancel := context.WithTimeout(ctx, max(dialTimeout, timeout/10))
	defer cancel()
	socket, err := a.Dial(dialing, "tcp", address)
	if err != nil {
		return nil, err
	}
	discardOnClose(socket)
	var used atomic.Bool
	client := redis.NewClient(&redis.Options{
		Addr: address, Username: a.Username, Password: a.Password, DB: database, Protocol: 2, DisableIdentity: true,
		PoolSize: 1, MaxRetries: -1, DialerRetries: 1, ConnMaxIdleTime: -1, ReadTimeout: timeout, WriteTimeout: timeout,
		Dialer: func(context.Context, string, string) (net.Conn, error) {
			if used.Swap(true) {
				return nil, errHungUp
			}
			return socket, nil
		},
	})
	release := context.AfterFunc(ctx, func() { socket.Close() })
	c := &connection{Client: client, address: address, close: func() {
		release()
		socket.Close()
		client.Close() //nolint:errcheck // It only finds that the socket is closed.
	}}
	if err := c.Ping(ctx).Err(); err != nil {
		c.close()
		// A refused login is no reply to a step, so the error is not wrapped.
		return nil, fmt.Errorf("log in to %s: %s", address, err.Error())
	}
	return c, nil
}

// discardOnClose keeps the kernel from delivering an abandoned command when a partition heals, which could be while the
// judge reads.
func discardOnClose(socket net.Conn) {
	if encrypted, ok := socket.(interface{ NetConn() net.Conn }); ok {
		socket = encrypted.NetConn()
	}
	if tcp, ok := socket.(*net.TCPConn); ok {
		tcp.SetLinger(0) //nolint:errcheck // It fails only on a socket that is closed already.
	}
}

// ask runs a function on a connection of its own.
func (a Access) ask(ctx context.Context, address string, use func(*connection) error) error {
	c, err := a.connect(ctx, address, 0, askTimeout)
	if err != nil {
		return err
	}
	defer c.close()
	return use(c)
}

// askAny tries the target's addresses until a function succeeds on one.
func (t Target) askAny(ctx context.Context, use func(*connection) error) error {
	addresses, err := t.Addresses(ctx)
	for _, address := range addresses {
		if err = t.ask(ctx, address, use); err == nil {
			return nil
		}
	}
	return errors.Join(errors.New("no server answers"), err)
}

// send pipelines commands, and returns the first error, also from inside the reply to an EXEC.
func (c *connection) send(ctx context.Context, commands ...command) error {
	pipe, replies := c.Pipeline(), make([]*redis.Cmd, len(commands))
	for i, arguments := range commands {
		replies[i] = pipe.Do(ctx, arguments...)
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return err
	}
	for _, reply := range replies {
		for _, element := range elements(reply.Val()) {
			if err, failed := element.(error); failed {
				return err
			}
		}
	}
	return nil
}

// info returns the fields of some sections of INFO.
func (c *connection) info(ctx context.Context, sections ...string) (map[string]string, error) {
	text, err := c.Info(ctx, sections...).Result()
	fields := map[string]string{}
	for line := range strings.Lines(text) {
		if name, value, found := strings.Cut(strings.TrimSpace(line), ":"); found {
			fields[name] = value
		}
	}
	return fields, err
}

func (c *connection) features(ctx context.Context) (features, error) {
	info, errInfo := c.info(ctx, "cluster")
	known, err := c.Do(ctx, "command", "info", "hpexpireat").Slice()
	return features{sharded: info["cluster_enabled"] == "1", fieldExpiry: len(known) == 1 && known[0] != nil}, errors.Join(errInfo, err)
}

// refusals are the codes of the errors by which a server says that it has not run a command.
var refusals = []string{
	"READONLY", "NOREPLICAS", "LOADING", "MASTERDOWN", "REDIRECT", "BUSY", "OOM", "MISCONF", "NOAUTH", "EXECABORT",
	"CLUSTERDOWN", "MOVED", "ASK", "TRYAGAIN", "UNBLOCKED",
}

// errorReply splits an error that the server has sent. The code is empty for any other error.
func errorReply(err error) (code string, rest []string) {
	var reply redis.Error
	if !errors.As(err, &reply) {
		return "", nil
	}
	words := strings.Split(reply.Error(), " ")
	return words[0], words[1:]
}

// refused reports whether an error proves that the command has not run.
func refused(err error) bool {
	code, _ := errorReply(err)
	return slices.Contains(refusals, code) || errors.Is(err, errHungUp)
}

// surprising reports whether an error is a reply that a server with the right data does not give.
func surprising(err error) bool {
	code, _ := errorReply(err)
	return code != "" && !refused(err)
}
