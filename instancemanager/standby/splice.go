package standby

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/resp"
)

// serve answers the PSYNC of this pod's Redis.
func (l *Link) serve(ctx context.Context, redis net.Conn, id string, offset int64) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var source Source
	var approved string
	var request int
	l.update(func() {
		// Redis has given up on its last request, if that is still being served.
		if l.hangUp != nil {
			l.hangUp()
		}
		l.requests++
		if source, approved, request, l.hangUp = l.source, l.approved, l.requests, nil; approved != "" {
			l.hangUp = cancel
		}
	})
	if approved != "" {
		answered, err := l.splice(ctx, redis, source, approved, resp.Command("psync", id, strconv.FormatInt(offset+1, 10)))
		slog.Info("The link to the source has ended", "error", err)
		l.update(func() {
			if request == l.requests {
				l.approved, l.hangUp, l.view.Fresh = "", nil, false
			}
		})
		if l.ask.Raise(); answered {
			return
		}
	}
	// A Redis that has no history cannot go on from one. It waits for its answer instead.
	if id != "?" {
		fmt.Fprint(redis, "+CONTINUE\r\n")
	}
	go func() {
		defer cancel()
		io.Copy(io.Discard, redis) //nolint:errcheck // Either way, Redis has hung up.
	}()
	// Redis asks again as soon as it loses this connection.
	l.await(ctx, func() bool { return l.approved != "" })
}

// splice passes the request on, and connects the two if the source answers with the approved history.
func (l *Link) splice(ctx context.Context, redis net.Conn, source Source, approved, request string) (answered bool, err error) {
	conn, err := l.dial(ctx, source)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close(); redis.Close() })()
	from := bufio.NewReaderSize(hearing{conn, l}, 64<<10)
	reply, err := shakeHands(conn, from, source, request)
	if words := strings.Fields(reply); err != nil || len(words) < 2 || words[1] != approved {
		return false, cmp.Or(err, fmt.Errorf("the source answers %.100q, and was to have the history %s", reply, approved))
	}
	slog.Info("Following the source", "address", source.Address, "answer", strings.TrimSpace(reply))
	l.news()
	go func() {
		defer conn.Close()
		io.Copy(conn, redis) //nolint:errcheck // The other direction reports the end.
	}()
	_, err = io.Copy(redis, io.MultiReader(strings.NewReader(reply), from))
	return true, err
}

func (l *Link) dial(ctx context.Context, source Source) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, headTimeout)
	defer cancel()
	conn, err := l.machine.Dial(ctx, "tcp", source.Address)
	if err != nil || !source.TLS {
		return conn, err
	}
	encrypted := tls.Client(conn, l.dialing)
	if err := encrypted.HandshakeContext(ctx); err != nil {
		conn.Close()
		return nil, err
	}
	return encrypted, nil
}

// shakeHands returns the line that answers the request.
func shakeHands(to io.Writer, from *bufio.Reader, source Source, request string) (reply string, err error) {
	commands := []string{resp.Command("replconf", "capa", "eof", "capa", "psync2"), request}
	if source.Password != "" {
		commands = slices.Insert(commands, 0, resp.Command("auth", cmp.Or(source.User, conf.ApplicationUser), source.Password))
	}
	for _, command := range commands {
		_, err = io.WriteString(to, command)
		for reply = "\n"; reply == "\n" && err == nil; {
			var line []byte
			line, err = from.ReadSlice('\n')
			reply = string(line)
		}
		if err != nil || !strings.HasPrefix(reply, "+") {
			return "", cmp.Or(err, fmt.Errorf("the source answers %.200q", reply))
		}
	}
	return reply, nil
}

// hearing notes each sign of life. During a full sync over a slow network, the polls may well time out.
type hearing struct {
	io.Reader
	link *Link
}

func (h hearing) Read(buffer []byte) (int, error) {
	n, err := h.Reader.Read(buffer)
	if n > 0 {
		h.link.mu.Lock()
		defer h.link.mu.Unlock()
		h.link.view.HeardAt = time.Now()
	}
	return n, err
}
