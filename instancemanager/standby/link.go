package standby

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/host"
	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

const (
	pollInterval = time.Second
	// retryInterval applies while the source does not answer, as during its failover.
	retryInterval = 250 * time.Millisecond
	// Patience is how long a source may neither answer nor send before it counts as gone.
	Patience = 5 * time.Second
)

// Source is where a Link leads. The zero value is nowhere.
type Source struct {
	Address string
	credentials.Login
	TLS bool
}

// Link is the primary that a standby's Redis sees. While it has no source, it plays one that has nothing to send: Redis would
// otherwise refuse its own replicas.
type Link struct {
	machine host.Host
	dialing *tls.Config
	// news tells the manager that there is something to judge.
	news func()
	stop context.CancelFunc
	// changed follows each change of the fields below, and ask has the source polled at once.
	changed, ask notify.Signal

	mu     sync.Mutex
	source Source
	view   View
	recent timeline
	// approved is the replication id that Redis may be fed. It lasts for one attempt.
	approved string
	// hangUp is not nil while Redis is being fed.
	hangUp context.CancelFunc
	// requests counts Redis's, each of which says that it has applied all that it was sent before.
	requests int
}

// View is what a Link knows.
type View struct {
	// Head is the source's last answer. It is Fresh if that came after Redis was last fed, and no question has failed since.
	Head    admin.Head
	Fresh   bool
	Failure string
	Linked  bool
	// HeardAt is when the source last answered or sent anything.
	HeardAt time.Time
}

// NewLink returns a link that leads nowhere yet.
func NewLink(ctx context.Context, machine host.Host, dialing *tls.Config, news func()) *Link {
	l := &Link{machine: machine, dialing: dialing, news: news, view: View{HeardAt: time.Now()}}
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	go l.watch(ctx)
	return l
}

// Close ends it.
func (l *Link) Close() {
	l.stop()
	l.update(l.unlink)
}

func (l *Link) update(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
	l.changed.Raise()
}

func (l *Link) unlink() {
	if l.approved = ""; l.hangUp != nil {
		l.hangUp()
	}
}

// LeadTo changes the source.
func (l *Link) LeadTo(source Source) {
	l.update(func() {
		if source != l.source {
			l.source, l.view.Fresh, l.view.Failure = source, false, ""
			l.unlink()
			l.ask.Raise()
		}
	})
}

// View returns that, and the newest moment up to which a Redis with this history has all the source's writes, if one is known.
func (l *Link) View(id string, offset int64) (view View, caughtUpAt time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if view = l.view; id == view.Head.ID {
		caughtUpAt = l.recent.timeOf(offset)
	}
	view.Linked = l.hangUp != nil
	return view, caughtUpAt
}

// Approve lets Redis sync with a history of the source, fully if need be.
func (l *Link) Approve(id string) { l.update(func() { l.approved = id }) }

// Interrupt stops feeding Redis until the next Approve. It returns once Redis has applied what it has got, or has had time to.
func (l *Link) Interrupt(ctx context.Context) {
	var linked bool
	var requests int
	l.update(func() {
		linked, requests = l.hangUp != nil, l.requests
		l.unlink()
	})
	if linked {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		l.await(ctx, func() bool { return l.requests > requests })
	}
}

// await returns when a test passes, or the context ends.
func (l *Link) await(ctx context.Context, test func() bool) {
	for {
		change := l.changed.Next()
		l.mu.Lock()
		passed := test()
		l.mu.Unlock()
		if passed || !notify.Wait(ctx, change, time.Hour) {
			return
		}
	}
}

func (l *Link) tlsFor(source Source) *tls.Config {
	if source.TLS {
		return l.dialing
	}
	return nil
}

// watch asks the source how far it has come. After a failure it connects afresh, as the address may lead to another pod by then.
func (l *Link) watch(ctx context.Context) {
	for ctx.Err() == nil {
		ask := l.ask.Next()
		l.mu.Lock()
		source := l.source
		l.mu.Unlock()
		if source.Address == "" {
			notify.Wait(ctx, ask, time.Hour)
			continue
		}
		client := admin.ConnectTo(l.machine, source.Address, source.User, source.Password, l.tlsFor(source))
		for l.poll(ctx, client.WithTimeout(headTimeout), source) && notify.Wait(ctx, ask, pollInterval) {
			ask = l.ask.Next()
		}
		slog.Debug("Closed the connection to the source", "error", client.Close())
		notify.Wait(ctx, ask, retryInterval)
	}
}

// poll reports whether the connection is of further use.
func (l *Link) poll(ctx context.Context, client *admin.Client, source Source) (usable bool) {
	asked := time.Now()
	head, err := client.Head(ctx)
	defer l.news()
	l.update(func() {
		switch v := &l.view; {
		case source != l.source:
		case err != nil:
			if v.Fresh, v.Failure = false, fmt.Sprintf("%.200v", Cause(err)); time.Since(v.HeardAt) >= Patience {
				l.unlink()
			}
		default:
			if head.ID != v.Head.ID {
				l.recent = nil
				l.unlink()
			}
			l.recent.add(asked, head.Offset)
			v.Head, v.Fresh, v.Failure, v.HeardAt, usable = head, true, "", time.Now(), true
		}
	})
	return usable
}

// Cause leaves out the local port, which would make each failure look like a new one.
func Cause(err error) error {
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Err
	}
	return err
}
