package leased

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/standby"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

// sourcePatience is how long, after promote, an instance waits for a source that neither answers nor sends.
const sourcePatience = 5 * time.Second

// sourceLink is one process's part in following an outside Redis.
type sourceLink struct {
	instanceapi.Source
	// client asks the source how far it has come.
	client *admin.Client
	// goal is the source's offset when it first answered after promote, in the history of that replication id.
	goal    int64
	history string
	// heardAt is when it last answered or sent anything.
	heardAt time.Time
	// synced says that all the process holds is the source's.
	synced bool
}

// importing reports whether the instance is to follow the source of spec.replicaMode. The first epoch ends that.
func (m *Mode) importing() bool {
	_, heard := m.voter.Primary()
	return m.Cluster.Load().Spec.Imports() && m.Grant.Load().Epoch == 0 && !heard && m.session.Load() == nil
}

// followSource keeps Redis attached to the source, and on promote until it has all that the source had by then.
func (m *Mode) followSource(ctx context.Context) error {
	p, mode, login := m.process, m.Cluster.Load().Spec.ReplicaMode, m.Credentials.Load().Source
	switch {
	case mode == nil || mode.Source == nil || !p.importing:
		return nil
	case login == nil:
		p.source.Failure = "it has no login for the source yet"
		return nil
	case mode.Promote && p.Listening() && p.Info.Source == "":
		p.source.Source, p.source.synced = instanceapi.Source{Left: true, Cluster: p.source.Cluster}, true
		return nil
	}
	before := p.Info.Offset
	head, errSource := m.askSource(ctx, mode.Source, *login)
	p.source.Source = instanceapi.Source{Cluster: head.Cluster != nil || errSource != nil && p.source.Cluster}
	if errSource != nil {
		p.source.Failure = fmt.Sprintf("the source does not answer INFO: %.200v", standby.Cause(errSource))
	}
	if attached, err := m.attachToSource(ctx, mode.Source, errSource == nil || admin.Withheld(errSource)); !attached {
		return err
	}
	p.source.Lag = max(0, head.Offset-p.Info.Offset)
	if p.Info.LinkUp {
		p.source.synced = true
		if err := m.open(ctx); err != nil {
			return err
		}
	}
	if !mode.Promote || errSource == nil || p.Info.Offset != before || p.source.heardAt.IsZero() {
		p.source.heardAt = time.Now()
	}
	if !mode.Promote || !p.Listening() {
		return nil
	}
	return m.leaveSource(ctx, head.Offset, errSource == nil)
}

// attachToSource lets only the first instance follow another cluster, so that the data crosses between the sites once. The others
// therefore wait until it is known what the source is.
func (m *Mode) attachToSource(ctx context.Context, source *redisv1.ReplicaSource, known bool) (attached bool, err error) {
	p, first := m.process, m.Self.Name == m.Cluster.Load().PodName(0)
	switch position, _ := m.Ledger.Data(); {
	case position.Epoch > 0:
		p.source.Failure = "its volume holds an earlier cluster's data, which the source's would replace; delete its claim and its pod"
		return false, nil
	case !first && !known && p.Info.Source == "":
		return false, nil
	case !first && p.source.Cluster:
		p.source.Failure = "waiting for the first instance to have the source's data"
		return false, m.detach(ctx)
	case p.Info.Source != source.Host || p.Info.SourcePort != int(source.Port):
		slog.Info("Following the source", "address", source.Address())
		if err := p.Redis.FollowSource(ctx, source.Host, int(source.Port)); err != nil {
			return false, err
		}
	}
	err = m.Sample(ctx)
	return err == nil, err
}

func (m *Mode) leaveSource(ctx context.Context, offset int64, answered bool) error {
	p := m.process
	if answered && p.source.history != p.Info.ReplicationID {
		p.source.goal, p.source.history = offset, p.Info.ReplicationID
		m.busyUntil = time.Now().Add(busyPeriod)
	}
	caughtUp := p.Info.LinkUp && p.source.history == p.Info.ReplicationID && p.Info.Offset >= p.source.goal
	if !caughtUp && time.Since(p.source.heardAt) < sourcePatience {
		return nil
	}
	slog.Info("Leaving the source", "offset", p.Info.Offset, "caughtUp", caughtUp)
	m.Wake.Raise()
	return m.detach(ctx)
}

func (m *Mode) askSource(ctx context.Context, source *redisv1.ReplicaSource, login credentials.Login) (admin.Head, error) {
	link := &m.process.source
	if link.client == nil {
		var config *tls.Config
		if source.TLS {
			config = m.Dialing()
		}
		link.client = admin.ConnectTo(m.Host, source.Address(), login.User, login.Password, config)
	}
	return link.client.Head(ctx)
}

func (p *process) hangUpOnSource() {
	if p.source.client != nil {
		slog.Debug("Closed the connection to the source", "error", p.source.client.Close())
		p.source.client = nil
	}
}
