package gate

import (
	"bufio"
	"bytes"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	// handshakeTimeout includes the wait for the operator to record a new replica.
	handshakeTimeout  = 5 * time.Second
	maxHandshakeBytes = 1024
)

// replicas decides who may use the replication port. Nothing that passes there waits for a barrier, so it
// is closed to applications; and WAIT counts any replica, so it is closed to those that a failover would
// not ask.
type replicas struct {
	changed notify.Signal

	mu       sync.Mutex
	password string
	admitted []string
	// links has one link for each address: a replica with two would count twice.
	links map[string]stream
}

// Admit lets the replicas at these addresses attach with a password, and cuts off all others.
func (g *Gate) Admit(password string, ips []string) { g.replicas.admit(password, ips) }

func (r *replicas) admit(password string, ips []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.password, r.admitted = password, ips
	for ip, link := range r.links {
		if !slices.Contains(ips, ip) {
			hangUp(link)
			delete(r.links, ip)
		}
	}
	r.changed.Raise()
}

func (r *replicas) attach(conn stream, hello handshake) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Contains(r.admitted, hello.ip) || subtle.ConstantTimeCompare([]byte(hello.password), []byte(r.password)) != 1 {
		return false
	}
	if r.links == nil {
		r.links = map[string]stream{}
	}
	if old := r.links[hello.ip]; old != nil {
		hangUp(old)
	}
	r.links[hello.ip] = conn
	return true
}

func (g *Gate) serveReplica(conn stream) {
	defer hangUp(conn)
	ctx, end := context.WithCancel(g.ctx)
	defer end()
	waiting, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	keep := context.AfterFunc(waiting, func() { hangUp(conn) })
	hello, err := readHandshake(conn)
	if err != nil {
		slog.Debug("Refused a connection to the replication port", "error", err)
		fmt.Fprint(conn, "-ERR this port is only for the replicas of this cluster\r\n")
		return
	}
	for change := g.replicas.changed.Next(); !g.replicas.attach(conn, hello); change = g.replicas.changed.Next() {
		if !notify.Wait(waiting, change, handshakeTimeout) {
			return
		}
	}
	if always := func() bool { return true }; keep() {
		g.link(ctx, conn, hello.text, always, always)
	}
}

// handshake is what a replica sends before it waits for Redis's verdict.
type handshake struct {
	password, ip string
	text         []byte
}

// readHandshake answers the opening PING itself, so that nothing reaches Redis before the password is checked.
func readHandshake(conn stream) (hello handshake, err error) {
	var text bytes.Buffer
	reader := bufio.NewReader(io.TeeReader(io.LimitReader(conn, maxHandshakeBytes), &text))
	for hello.ip == "" {
		words, err := readCommand(reader)
		switch {
		case err != nil:
			return hello, err
		case strings.EqualFold(words[0], "ping") && hello.password == "":
			text.Next(text.Len() - reader.Buffered())
			fmt.Fprint(conn, "+PONG\r\n")
		case strings.EqualFold(words[0], "auth") && len(words) == 3 && hello.password == "":
			hello.password = words[2]
		case !strings.EqualFold(words[0], "replconf") || hello.password == "":
			return hello, errors.New("it does not speak as a replica does")
		case len(words) == 3 && words[1] == "ip-address":
			hello.ip = words[2]
		}
	}
	hello.text = text.Bytes()
	return hello, nil
}

// readCommand reads an array of words that have no white space.
func readCommand(reader *bufio.Reader) ([]string, error) {
	var count, length int
	if _, err := fmt.Fscanf(reader, "*%d\n", &count); err != nil || count < 1 || count > 8 {
		return nil, errors.Join(err, errors.New("it is not a short command"))
	}
	words := make([]string, count)
	for i := range words {
		if _, err := fmt.Fscanf(reader, "$%d\n%s\n", &length, &words[i]); err != nil || len(words[i]) != length {
			return nil, errors.Join(err, errors.New("it is not a plain word"))
		}
	}
	return words, nil
}
