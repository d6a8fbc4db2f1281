package shard

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/internal/rdbformat"
)

// formatInterval is how often a replica that cannot sync asks again. Its shard may have a new primary by then.
const formatInterval = time.Second

// formats is what a replica knows about whether it could load a full sync.
type formats struct {
	// own and primary are RDB versions, or zero while they are unknown.
	own, primary int
	asking       bool
	askedAt      time.Time
	// withheld says that Redis has been denied the password to its primary.
	withheld bool
}

// guardFormat keeps a replica from asking, for ever, for a full sync that it cannot load. In cluster mode Redis follows its
// primary by itself, and the only way to stop it is to take its password away. That happens only once the formats are known
// to differ, so that no other sync waits for the answer. The price is that the first full sync may have begun.
func (m *manager) guardFormat(ctx context.Context) error {
	p, primary := m.process, m.view.Nodes[m.view.Own().Follows]
	f := &p.formats
	switch {
	case p.info.Primary || p.info.LinkUp:
		f.primary = 0
	// A replica that has served may get by with a partial resync, as an old primary does at the end of an upgrade.
	case primary.IP != "" && !p.info.Loading && (f.withheld || !p.info.Listening || p.info.Syncing):
		m.askFormats(ctx, primary.IP)
	}
	unreadable := rdbformat.Unreadable(f.own, f.primary)
	switch {
	case unreadable:
		if !f.withheld {
			slog.Warn("This replica does not sync", "reason", rdbformat.ExplainRefusal(f.own, f.primary))
		}
		// On every turn, as new credentials bring the password back.
		f.withheld = true
		return p.redis.SetOption(ctx, "masterauth", "")
	case f.withheld:
		err := p.redis.SetOption(ctx, "masterauth", m.Credentials.Load().ReplicationPassword())
		f.withheld = err != nil
		return err
	default:
		return nil
	}
}

// askFormats works in the background: the primary may be dead, and orders must not wait for it.
func (m *manager) askFormats(ctx context.Context, primaryIP string) {
	p := m.process
	if p.formats.asking || time.Since(p.formats.askedAt) < formatInterval {
		return
	}
	p.formats.asking = true
	primary := m.primaryAt(primaryIP).Connect()
	go func() {
		own, errOwn := p.redis.Format(ctx)
		theirs, errTheirs := primary.Format(ctx)
		err := errors.Join(errOwn, errTheirs, primary.Close())
		m.tell(func() {
			if p.formats.asking, p.formats.askedAt = false, time.Now(); err != nil {
				slog.Debug("Cannot compare the RDB formats of this replica and its primary", "error", err)
			} else {
				p.formats.own, p.formats.primary = own, theirs
			}
		})
	}()
}
