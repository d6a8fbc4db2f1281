package admin

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"
)

// tapPort is the port that a tap announces. It tells a tap from a replica in INFO, and Sentinels pass over an address that has it.
const tapPort, tapMark = "-1", ",port=" + tapPort + ","

// Tap reads a primary's replication stream as a replica would, but acknowledges none of it. So WAIT never counts it.
type Tap struct {
	*bufio.Reader
	conn net.Conn
	// ID and Offset are where the stream begins. If it is Full, a snapshot as of that offset comes first.
	ID      string
	Offset  int64
	Full    bool
	release func() bool
}

// Tap asks for the stream after an offset, or else for a full sync. It lasts no longer than the context, and waits for ever for each byte.
func (c *Client) Tap(ctx context.Context, id string, offset int64) (*Tap, error) {
	version, err := c.versionGreeting(ctx)
	if err != nil {
		return nil, err
	}
	return c.tap(ctx, 0, id, offset, version...)
}

// TapStream is Tap for a reader that wants no snapshot. Valkey would have CLUSTER SETSLOT wait for one that named its version.
func (c *Client) TapStream(ctx context.Context, id string, offset int64) (*Tap, error) {
	return c.tap(ctx, c.redis.Options().ReadTimeout, id, offset)
}

// TapSnapshot asks for a snapshot alone. It gives up on a Redis that is silent for the client's timeout, unless that is still saving.
func (c *Client) TapSnapshot(ctx context.Context) (*Tap, error) {
	version, err := c.versionGreeting(ctx)
	if err != nil {
		return nil, err
	}
	return c.tap(ctx, c.redis.Options().ReadTimeout, "?", -2, append(version, "replconf rdb-only 1")...)
}

// versionGreeting is for Valkey, which sends a replica that names no version the format of 7.2, and breaks off at the first
// value which that cannot hold. Redis always sends its own format, and like Valkey 7 it refuses this command.
func (c *Client) versionGreeting(ctx context.Context) ([]string, error) {
	info, err := c.redis.Info(ctx, "server").Result()
	if version := split(info, "\r\n", ":")["valkey_version"]; version != "" && !strings.HasPrefix(version, "7.") {
		return []string{"replconf version " + version}, err
	}
	return nil, err
}

func (c *Client) tap(ctx context.Context, silence time.Duration, id string, offset int64, greeting ...string) (*Tap, error) {
	options := c.redis.Options()
	conn, err := c.machine.Dial(ctx, options.Network, options.Addr)
	if err != nil {
		return nil, err
	}
	t := &Tap{conn: conn, Offset: offset, release: context.AfterFunc(ctx, func() { conn.Close() })}
	t.Reader = bufio.NewReaderSize(snapshotReader{conn, silence, func() bool { return c.Saving(ctx) }}, 256<<10)
	login := []string{fmt.Sprintf("auth %s %s", options.Username, options.Password), "replconf capa eof capa psync2 listening-port " + tapPort}
	if err := t.shakeHands(slices.Concat(login, greeting, []string{fmt.Sprintf("psync %s %d", id, offset+1)})); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Tap) shakeHands(commands []string) (err error) {
	var reply string
	// One at a time: Redis refuses PSYNC while it has replies to send.
	for _, command := range commands {
		if _, err := io.WriteString(t.conn, command+"\r\n"); err != nil {
			return err
		}
		if reply, err = readLine(t.Reader); err != nil {
			return err
		}
	}
	if t.Full = strings.HasPrefix(reply, "+FULLRESYNC"); t.Full {
		_, err = fmt.Sscanf(reply, "+FULLRESYNC %s %d", &t.ID, &t.Offset)
	} else {
		_, err = fmt.Sscanf(reply, "+CONTINUE %s", &t.ID)
	}
	if err != nil {
		return fmt.Errorf("PSYNC is answered with %.80q", reply)
	}
	return nil
}

// KeepAlive keeps Redis from dropping the tap.
func (t *Tap) KeepAlive() error {
	_, err := io.WriteString(t.conn, "\n")
	return err
}

// Loaded is KeepAlive, and also lets the stream begin after a snapshot.
func (t *Tap) Loaded() error {
	_, err := io.WriteString(t.conn, "replconf ack 0\r\n")
	return err
}

// Close hangs up.
func (t *Tap) Close() {
	t.release()
	t.conn.Close()
}

// DisconnectTaps closes the links of all taps and replicas. Redis would wait for them before it exited.
func (c *Client) DisconnectTaps(ctx context.Context) error {
	return c.redis.ClientKillByFilter(ctx, "type", "replica").Err()
}
