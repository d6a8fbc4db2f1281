package shard

import (
	"context"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/instancemanager/internal/leased"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// loginPatience is how long a takeover waits for the other members to have its epoch's login.
const loginPatience = 100 * time.Millisecond

// roles is the leased.Roles of a node of a Redis Cluster.
//
// Such a node cannot be told to follow nobody, and it changes its role by itself when it hears of a claim to its shard's slots. So its
// role under the lease is kept in the user that it logs in to a primary as. Whomever the cluster bus points it at, it syncs only with
// the process that has that user. The bus is then brought in line: see tend.
type roles struct {
	*member
	lease *leased.Mode
	// arrivals are read before each start.
	arrivals gossip.Arrivals
}

func (r *roles) InCharge() bool { return r.leased }

func (*roles) Redirects() bool { return true }

// translate gives a sample the role that the lease has given Redis. It returns the sample for the ledger.
func (r *roles) translate(info *admin.Info) (entry admin.Info) {
	p := r.process
	wasReplica := p.bus.RunID != "" && !p.bus.Primary
	p.bus = *info
	servesByVote := info.Primary && info.Listening && info.Login == conf.ShardUser(r.shard())
	info.Primary = info.Login == conf.LeadingLogin || servesByVote
	info.Unseated = p.bus.Primary && !info.Primary
	switch holder, _ := r.lease.Holder(); {
	case info.Primary:
		info.Source = ""
	case info.SourceEpoch != 0 && info.SourceEpoch == holder.Epoch:
		info.Source = holder.IP
	case info.SourceEpoch != 0 && info.Source == "":
		info.Source = conf.NowhereHost
	case info.Login == conf.DetachedLogin && !info.LinkUp:
		info.Source = ""
	}
	if info.Unseated {
		info.NeverLinked = info.Offset == 0 && info.Keys == 0
	}
	// The offset of a node that takes itself for a primary rises with each key that expires, which is no sign of a sync.
	if entry = *info; info.Unseated || !wasReplica && !info.LinkUp {
		entry.SourceEpoch = 0
	}
	return entry
}

// Primary does not wait for the holder's promotion. The takeover points the replicas at it, and one that lacked the login then
// would try again only after a second.
func (r *roles) Primary() (instanceapi.Heartbeat, bool) { return r.lease.Holder() }

func (r *roles) Follow(ctx context.Context, primary instanceapi.Heartbeat) error {
	return r.process.Redis.LogInAs(ctx, conf.ReplicationUser(primary.Epoch))
}

func (r *roles) Detach(ctx context.Context) error {
	if err := r.process.Redis.LogInAs(ctx, conf.DetachedLogin); err != nil {
		return err
	}
	return r.process.Redis.DropLink(ctx)
}

// Yield leaves Redis paused. The target's takeover makes it a replica.
func (r *roles) Yield(ctx context.Context, _ *grant.Switchover, _ int, _ time.Duration) error {
	return r.Detach(ctx)
}

func (*roles) PreparePromotion(context.Context, grant.Grant) {}

func (r *roles) Promote(ctx context.Context, g grant.Grant) error {
	if !r.process.bus.Primary {
		r.awaitLogins(ctx, g)
	}
	if err := r.Sample(ctx); err != nil {
		return err
	}
	r.suspectDoubles(g.Transfer)
	if err := r.seize(ctx, g.Transfer); err != nil {
		return err
	}
	return r.process.Redis.LogInAs(ctx, conf.LeadingLogin)
}

func (r *roles) awaitLogins(ctx context.Context, g grant.Grant) {
	ctx, cancel := context.WithTimeout(ctx, loginPatience)
	defer cancel()
	var members sync.WaitGroup
	defer members.Wait()
	for _, member := range g.Terms.Voters() {
		if member.UID == r.Self.UID {
			continue
		}
		members.Go(func() {
			var status *instanceapi.Status
			for err := error(nil); err == nil && (status == nil || status.State == instanceapi.StateRunning && status.Following != g.Epoch); {
				status, err = r.Peers.Status(ctx, instanceapi.Target{IP: member.IP, UID: member.UID}, status)
			}
		})
	}
}
