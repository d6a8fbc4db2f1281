package standby

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const (
	// holdBackLimit is the longest that a write waits for one of the source's own replicas, before a standby gets it regardless.
	holdBackLimit    = 3 * time.Second
	holdBackInterval = 50 * time.Millisecond
	// headTimeout outlasts the fork of a large dataset.
	headTimeout = 3 * time.Second
)

// Offer is a primary that standby clusters may follow.
type Offer struct {
	Redis     *admin.Client
	Cluster   admin.ClusterHead
	Passwords []credentials.Password
	// Standby says that this primary is a standby's itself.
	Standby bool
}

func (o *Offer) admits(hash string) bool {
	return slices.ContainsFunc(o.Passwords, func(password credentials.Password) bool { return password.Hash == hash })
}

func (o *Offer) head(ctx context.Context) (admin.Head, error) {
	head, err := o.Redis.WithTimeout(headTimeout).Head(ctx)
	if head.Cluster = &o.Cluster; err == nil && head.Replica && !o.Standby {
		err = errNoOffer
	}
	return head, err
}

// feed answers a standby's PSYNC, and then sends it the stream.
func (o *Offer) feed(ctx context.Context, peer net.Conn, id string, offset int64) error {
	to := newPatientWriter(peer)
	defer to.stopWaiting()
	tap, err := o.Redis.Tap(ctx, id, offset)
	if err != nil {
		fmt.Fprint(peer, refusal(err))
		return err
	}
	defer tap.Close()
	slog.Info("A standby has attached", "standby", peer.RemoteAddr(), "offset", tap.Offset, "fullSync", tap.Full)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	context.AfterFunc(ctx, tap.Close)
	loaded := make(chan struct{})
	go func() { cancel(hideAcknowledgements(peer, tap, sync.OnceFunc(func() { close(loaded) }))) }()

	if tap.Full {
		err = sendSnapshot(ctx, to, tap, loaded)
	} else {
		_, err = fmt.Fprintf(to, "+CONTINUE %s\r\n", tap.ID)
	}
	if err == nil {
		err = o.stream(ctx, peer, tap)
	}
	return cmp.Or(context.Cause(ctx), err)
}

// hideAcknowledgements passes on that the standby lives, and never how much it has.
func hideAcknowledgements(peer net.Conn, tap *admin.Tap, loaded func()) (err error) {
	for buffer := make([]byte, 1024); err == nil; {
		var n int
		if n, err = peer.Read(buffer); err != nil {
			break
		}
		if err = tap.KeepAlive(); err == nil && bytes.Contains(buffer[:n], []byte("ACK")) {
			loaded()
			err = tap.Loaded()
		}
	}
	return err
}

// sendSnapshot returns once the standby has loaded it. Until then nothing may follow the mark, by which it finds the end.
func sendSnapshot(ctx context.Context, to *patientWriter, tap *admin.Tap, loaded <-chan struct{}) error {
	mark := fmt.Sprintf("%.40s", rand.Text()+rand.Text())
	if _, err := fmt.Fprintf(to.peer, "+FULLRESYNC %s %d\r\n", tap.ID, tap.Offset); err != nil {
		return err
	}
	to.header = "$EOF:" + mark + "\r\n"
	if err := tap.CopySnapshot(to); err != nil {
		return err
	}
	if _, err := io.WriteString(to, mark); err != nil {
		return err
	}
	select {
	case <-loaded:
	case <-ctx.Done():
	}
	return ctx.Err()
}

// patientWriter sends empty lines until its first write, as Redis does while a replica waits for a save.
type patientWriter struct {
	peer net.Conn
	// header comes before the first write.
	header      string
	stopWaiting func()
}

func newPatientWriter(peer net.Conn) *patientWriter {
	ctx, cancel := context.WithCancel(context.Background())
	var waiting sync.WaitGroup
	waiting.Go(func() {
		for notify.Wait(ctx, nil, time.Second) {
			fmt.Fprint(peer, "\n")
		}
	})
	return &patientWriter{peer: peer, stopWaiting: func() { cancel(); waiting.Wait() }}
}

func (w *patientWriter) Write(piece []byte) (int, error) {
	if w.stopWaiting(); w.header != "" {
		if _, err := io.WriteString(w.peer, w.header); err != nil {
			return 0, err
		}
		w.header = ""
	}
	return w.peer.Write(piece)
}

// stream holds each byte back until one of the source's own replicas has it. So the standby is not ahead of whichever takes
// over, and goes on from that one by a partial resync.
func (o *Offer) stream(ctx context.Context, peer io.Writer, tap *admin.Tap) error {
	var recent timeline
	for sent, released := tap.Offset, tap.Offset; ; {
		if _, err := tap.Peek(1); err != nil {
			return err
		}
		for released <= sent {
			head, err := o.Redis.Head(ctx)
			if now := time.Now(); err == nil {
				recent.add(now, head.Offset)
				released = max(head.Acknowledged, recent.offsetAt(now.Add(-holdBackLimit)))
			}
			if head.Replica && err == nil {
				// It takes no writes, and a planned move may be waiting for these.
				released = head.Offset
			}
			// The pause also bounds the number of samples where no replica is waited for.
			if !notify.Wait(ctx, nil, holdBackInterval) {
				return ctx.Err()
			}
		}
		piece, _ := tap.Peek(int(min(int64(tap.Buffered()), released-sent))) //nolint:errcheck // These bytes are there.
		n, err := peer.Write(piece)
		if sent += int64(n); err != nil {
			return err
		}
		tap.Discard(n) //nolint:errcheck // So are these.
	}
}
