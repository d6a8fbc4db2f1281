package admin

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"
)

// markBytes is the length of the random word that ends a snapshot whose size is not known beforehand.
const markBytes = 40

// Saving reports whether Redis says that a child process is at work, on a snapshot, a rewrite of the AOF, or for a module.
func (c *Client) Saving(ctx context.Context) bool {
	f := split(c.redis.Info(ctx, "persistence").Val(), "\r\n", ":")
	return f["rdb_bgsave_in_progress"] == "1" || f["aof_rewrite_in_progress"] == "1" || f["module_fork_in_progress"] == "1"
}

// Snapshot writes the data as of now, in RDB format. It takes it as a replica would, so the volume needs no room for it.
// It gives up on a Redis that is silent for the client's timeout, unless that is still saving.
func (c *Client) Snapshot(ctx context.Context, to io.Writer) error {
	tap, err := c.TapSnapshot(ctx)
	if err != nil {
		return err
	}
	defer tap.Close()
	return tap.CopySnapshot(to)
}

// CopySnapshot writes the snapshot that a Full tap begins with.
func (t *Tap) CopySnapshot(to io.Writer) error {
	header, err := readLine(t.Reader)
	if mark, marked := strings.CutPrefix(header, "$EOF:"); marked && len(mark) == markBytes {
		return copyUntil(to, t.Reader, []byte(mark))
	}
	var size int64
	if _, errSize := fmt.Sscanf(header, "$%d", &size); err != nil || errSize != nil {
		return cmp.Or(err, fmt.Errorf("no snapshot begins with %.60q", header))
	}
	_, err = io.CopyN(to, t.Reader, size)
	return err
}

// snapshotReader waits out a silence for as long as Redis saves: one large value can take long, and nothing is sent meanwhile.
type snapshotReader struct {
	conn    net.Conn
	silence time.Duration
	saving  func() bool
}

func (r snapshotReader) Read(buffer []byte) (int, error) {
	if r.silence == 0 {
		return r.conn.Read(buffer)
	}
	// A save may end just before Redis is asked, so one more read follows the answer no.
	for saving := true; ; saving = r.saving() {
		if err := r.conn.SetReadDeadline(time.Now().Add(r.silence)); err != nil {
			return 0, err
		}
		if n, err := r.conn.Read(buffer); !errors.Is(err, os.ErrDeadlineExceeded) || !saving {
			return n, err
		}
	}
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
		if err != nil {
			return err
		}
		if bytes.HasSuffix(piece, mark) {
			_, err := from.Discard(len(piece))
			return err
		}
		from.Discard(n) //nolint:errcheck // So are these.
		if _, err := from.Peek(markBytes + 1); err != nil {
			return fmt.Errorf("the snapshot broke off: %w", err)
		}
	}
}
