// Package standby carries the replication stream from the primary of one cluster to the read-only primary of another.
//
//	source's Redis ── tap ── Port ═══ network ═══ Link ── Port ── standby's Redis
//
// Each Redis talks only to its own manager. So the source never counts the standby as a replica, and the standby takes no
// full sync that its manager has not judged.
package standby

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/resp"
)

const (
	// idleLimit ends a connection that says nothing. A standby asks for INFO, and a replica acknowledges, every second.
	idleLimit = time.Minute
	// loginLimit is how long a stranger may stay.
	loginLimit = 10 * time.Second
)

// Role is what a Port does for now. The zero value is nothing.
type Role struct {
	// Offer is set while standby clusters may follow this instance.
	Offer *Offer
	// Link is set while this instance follows a source. Its Redis logs in with LinkPassword.
	Link         *Link
	LinkPassword string
}

// Port speaks as much of Redis's protocol as a replica needs, and no more.
type Port struct {
	listener net.Listener
	stop     context.CancelFunc
	changed  notify.Signal
	role     atomic.Pointer[Role]
}

// Open serves a listener until Close.
func Open(ctx context.Context, listener net.Listener) *Port {
	p := &Port{listener: listener}
	p.role.Store(&Role{})
	ctx, p.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		for {
			if conn, err := listener.Accept(); err == nil {
				go p.serve(ctx, conn)
			} else if errors.Is(err, net.ErrClosed) || !notify.Wait(ctx, nil, 100*time.Millisecond) {
				return
			}
		}
	}()
	return p
}

// Close ends every connection.
func (p *Port) Close() {
	p.stop()
	p.listener.Close()
}

// Take changes the role, and ends the connections that the new one would not admit.
func (p *Port) Take(role Role) {
	p.role.Store(&role)
	p.changed.Raise()
}

// session is one connection to the port.
type session struct {
	net.Conn
	port *Port
	// own says that it is this pod's Redis. Any other peer has logged in once it has a passwordHash.
	own          bool
	passwordHash string
}

func (p *Port) serve(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })
	timer := time.AfterFunc(loginLimit, cancel)
	defer timer.Stop()
	s, buffer := &session{Conn: conn, port: p}, make([]byte, 1024)
	var scanner resp.RequestScanner
	for !scanner.Lost() {
		n, err := conn.Read(buffer)
		if err != nil {
			return
		}
		for data, found := scanner.Scan(buffer[:n]); found; data, found = scanner.Scan(data) {
			if s.loggedIn() && string(scanner.Keyword(0)) == "psync" {
				timer.Stop()
				s.sync(ctx, &scanner.Request)
				return
			}
			if _, err := io.WriteString(conn, s.answer(ctx, &scanner.Request)); err != nil {
				return
			}
		}
		if s.loggedIn() {
			timer.Reset(idleLimit)
		}
	}
}

func (s *session) loggedIn() bool { return s.own || s.passwordHash != "" }

var errNoOffer = errors.New("this pod is not the primary, has too few replicas, or no longer takes that password")

func refusal(err error) string {
	return "-ERR " + strings.Join(strings.Fields(err.Error()), " ") + "\r\n"
}

func (s *session) answer(ctx context.Context, request *resp.Request) string {
	switch command := string(request.Keyword(0)); {
	case command == "ping":
		return "+PONG\r\n"
	case command == "auth" && request.Words() > 1:
		return s.logIn(string(request.Word(1)), string(request.Word(request.Words()-1)))
	case command != "replconf" && command != "info" && command != "psync":
		return "-ERR unknown command: this port is only for standby clusters\r\n"
	case !s.loggedIn():
		return "-NOAUTH Authentication required.\r\n"
	case command == "replconf":
		return "+OK\r\n"
	}
	offer := s.offer()
	if offer == nil {
		return refusal(errNoOffer)
	}
	head, err := offer.head(ctx)
	if err != nil {
		return refusal(err)
	}
	return fmt.Sprintf("$%d\r\n%s\r\n", len(head.Info()), head.Info())
}

func (s *session) logIn(user, password string) string {
	role, hash := s.port.role.Load(), credentials.Hash(password)
	switch {
	case user == conf.StandbyLogin && role.Link != nil && hash == credentials.Hash(role.LinkPassword):
		s.own = true
	case role.Offer == nil:
		return refusal(errNoOffer)
	case role.Offer.admits(hash):
		s.passwordHash = hash
	default:
		return "-WRONGPASS that is not the password of spec.standbyAccess\r\n"
	}
	return "+OK\r\n"
}

// offer is nil unless the peer may follow this instance now.
func (s *session) offer() *Offer {
	if offer := s.port.role.Load().Offer; offer != nil && offer.admits(s.passwordHash) {
		return offer
	}
	return nil
}

var replicationID = regexp.MustCompile(`^([0-9a-f]{40}|\?)$`)

func (s *session) sync(ctx context.Context, request *resp.Request) {
	id := string(request.Word(1))
	next, err := request.Number(2)
	switch link, offer := s.port.role.Load().Link, s.offer(); {
	case err != nil || request.Words() != 3 || !replicationID.MatchString(id):
		// With FAILOVER, it would make a primary of whichever Redis got it.
		err = errors.New("PSYNC takes a replication id and an offset, and nothing else")
	case s.own && link != nil:
		link.serve(ctx, s, id, next-1)
		return
	case offer != nil:
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go s.endWithOffer(ctx, cancel, offer)
		err = offer.feed(ctx, s, id, next-1)
		slog.Info("A standby's link has ended", "standby", s.RemoteAddr(), "error", err)
		return
	default:
		err = errNoOffer
	}
	fmt.Fprint(s, refusal(err))
}

func (s *session) endWithOffer(ctx context.Context, end context.CancelFunc, taken *Offer) {
	defer s.Close()
	defer end()
	for ctx.Err() == nil {
		change := s.port.changed.Next()
		if offer := s.offer(); offer == nil || offer.Redis != taken.Redis {
			return
		}
		notify.Wait(ctx, change, idleLimit)
	}
}
