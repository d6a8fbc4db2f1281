package redisadmin

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

const (
	// markBytes is the length of the random word that ends a snapshot whose size is not known beforehand.
	markBytes = 40
	// silenceLimit is far above the second after which a Redis that is preparing a snapshot sends a line end.
	silenceLimit = 2 * time.Minute
)

// Snapshot writes the data as of now, in RDB format. It takes it as a replica would, so the volume needs no room for it.
func (c *Client) Snapshot(ctx context.Context, to io.Writer) error {
	options := c.redis.Options()
	greeting, err := c.replicaGreeting(ctx)
	if err != nil {
		return err
	}
	conn, err := (&net.Dialer{}).DialContext(ctx, options.Network, options.Addr)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	from := bufio.NewReaderSize(impatient{conn}, 256<<10)
	// One at a time: Redis refuses SYNC while it has replies to send.
	for _, command := range greeting {
		if _, err := io.WriteString(conn, command+"\r\n"); err != nil {
			return err
		}
		if _, err := readLine(from); err != nil {
			return err
		}
	}
	if _, err := io.WriteString(conn, "sync\r\n"); err != nil {
		return err
	}
	header, err := readLine(from)
	if mark, marked := strings.CutPrefix(header, "$EOF:"); marked && len(mark) == markBytes {
		return copyUntil(to, from, []byte(mark))
	}
	var size int64
	if _, errSize := fmt.Sscanf(header, "$%d", &size); err != nil || errSize != nil {
		return cmp.Or(err, fmt.Errorf("no snapshot begins with %.60q", header))
	}
	_, err = io.CopyN(to, from, size)
	return err
}

// replicaGreeting returns the commands that come before SYNC.
func (c *Client) replicaGreeting(ctx context.Context) ([]string, error) {
	options := c.redis.Options()
	commands := []string{fmt.Sprintf("auth %s %s", options.Username, options.Password), "replconf capa eof rdb-only 1"}
	info, err := c.redis.Info(ctx, "server").Result()
	// Valkey sends a replica that names no version the format of 7.2, and breaks off at the first value which that
	// cannot hold. Redis always sends its own format, and like Valkey 7 it refuses this command.
	if version := split(info, "\r\n", ":")["valkey_version"]; version != "" && !strings.HasPrefix(version, "7.") {
		commands = append(commands, "replconf version "+version)
	}
	return commands, err
}

type impatient struct{ net.Conn }

func (c impatient) Read(buffer []byte) (int, error) {
	if err := c.SetReadDeadline(time.Now().Add(silenceLimit)); err != nil {
		return 0, err
	}
	return c.Conn.Read(buffer)
}

func readLine(from *bufio.Reader) (line string, err error) {
	for line == "" && err == nil {
		line, err = from.ReadString('\n')
		line = strings.TrimSpace(line)
	}
	if refusal, refused := strings.CutPrefix(line, "-"); refused {
		return "", errors.New(refusal)
	}
	return line, err
}

// copyUntil holds the last bytes back, as they may be the mark. Nothing follows that.
func copyUntil(to io.Writer, from *bufio.Reader, mark []byte) error {
	for {
		if _, err := from.Peek(markBytes); err != nil {
			return fmt.Errorf("the snapshot broke off: %w", err)
		}
		piece, _ := from.Peek(from.Buffered()) //nolint:errcheck // These bytes are there.
		n, err := to.Write(piece[:len(piece)-markBytes])
		if err != nil || bytes.HasSuffix(piece, mark) {
			return err
		}
		from.Discard(n) //nolint:errcheck // So are these.
		if _, err := from.Peek(markBytes + 1); err != nil {
			return fmt.Errorf("the snapshot broke off: %w", err)
		}
	}
}
