package leased

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

func (m *Mode) serveAsReplica(ctx context.Context) error {
	if m.process.Info.LinkUp {
		m.busyUntil = time.Time{}
	}
	if m.serveLocally(true) {
		return nil
	}
	if err := m.open(ctx); err != nil {
		return err
	}
	return m.dropStrays(ctx)
}

// follow points Redis at the primary whose heartbeats this instance accepts, which only a holder sends.
func (m *Mode) follow(ctx context.Context) error {
	p, ledger := m.process, m.Ledger
	primary, found := m.roles.Primary()
	if !found {
		return nil
	}
	// When the lease takes over from a vote, the primary stays, and so does the history that its replicas have a part of.
	if stays := primary.History != "" && primary.History == ledger.History() && p.Info.SourceEpoch == 0; !stays {
		if err := m.leaveHistory(ctx, primary); err != nil {
			return err
		}
	}
	if err := ledger.Unseal(); err != nil {
		return err
	}
	slog.Info("Following the primary", "epoch", primary.Epoch, "ip", primary.IP)
	if err := m.roles.Follow(ctx, primary); err != nil {
		return fmt.Errorf("follow %s: %w", primary.IP, err)
	}
	m.busyUntil = time.Now().Add(busyPeriod)
	return m.Sample(ctx)
}

// leaveHistory detaches a replica, and keeps what a sync with its next primary could wipe.
func (m *Mode) leaveHistory(ctx context.Context, primary instanceapi.Heartbeat) error {
	p, ledger := m.process, m.Ledger
	if err := m.detach(ctx); err != nil {
		return err
	}
	// Of those that had synced with an outside source, the first primary had the most.
	if imported := p.source.synced && p.Info.SourceEpoch == 0 && primary.Epoch == 1; !imported && ledger.AtRisk(primary.Epoch, primary.Forks) {
		return m.SetAside(ctx)
	}
	return nil
}

// detach makes a replica's offset final.
func (m *Mode) detach(ctx context.Context) error {
	p := m.process
	if p.Info.Source == "" {
		return nil
	}
	if err := m.roles.Detach(ctx); err != nil {
		return fmt.Errorf("detach: %w", err)
	}
	return m.Sample(ctx)
}

// detachFrom serves the operator's request to stop replicating from the primary of an epoch.
func (m *Mode) detachFrom(ctx context.Context, epoch int64) error {
	m.voter.Promise(epoch)
	return m.InTurn(ctx, func() error {
		if state, _ := m.Track(); state.Process == 0 || state.Epoch != 0 || !m.roles.InCharge() {
			return nil
		}
		// The Sentinels must lose their say before its role is read.
		if err := m.admitSentinels(ctx); err != nil {
			return err
		}
		// A late request must not detach it from a later primary.
		if err := m.Sample(ctx); err != nil || m.process.Info.SourceEpoch > epoch {
			return err
		}
		return m.detach(ctx)
	})
}

// strayPeriod is how long some node may still send the clients of -leader to a former primary.
const strayPeriod = time.Minute

// strays are those clients, if they come after the forwarding has ended. Nothing else would ever close their connections, and they
// would get READONLY for ever.
type strays struct {
	// until is the last moment at which one may connect. It is zero once there can be none left.
	until   time.Time
	refused int64
}

func (m *Mode) dropStrays(ctx context.Context) error {
	p := m.process
	if p.strays.until.IsZero() || p.Info.ReadOnlyErrors == p.strays.refused {
		return nil
	}
	slog.Info("Disconnecting the clients of this former primary, as some still write to it")
	if err := p.Redis.DisconnectApplications(ctx); err != nil {
		return fmt.Errorf("disconnect clients: %w", err)
	}
	if p.strays.refused = p.Info.ReadOnlyErrors; time.Now().After(p.strays.until) {
		p.strays = strays{}
	}
	return nil
}
