package shard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

const (
	peerTimeout = time.Second
	// forceInterval leaves a forced election the time to end: on some servers, asking again starts it afresh.
	forceInterval = time.Second
)

// obey carries out an order, from a fresh sample.
func (m *member) obey(ctx context.Context, order instanceapi.Order) error {
	p := m.process
	switch {
	case order.Node != m.view.Self:
		return fmt.Errorf("this is node %s, not %s", m.view.Self, order.Node)
	case concernsTheVote(order) && (m.leased || m.Grant.Load().ClosingVote):
		return errors.New("its role is not the vote's to change")
	case order.Start:
		m.released = m.released || p == nil
		m.Wake.Raise()
		return nil
	case p == nil:
		return errors.New("its Redis is stopped")
	}
	if err := m.Sample(ctx); err != nil {
		return err
	}
	if order.RunID != "" && order.RunID != p.Info.RunID || p.Info.Loading {
		return errors.New("its Redis has restarted, or is loading its data")
	}
	err := errors.Join(m.syncMembership(ctx, order), m.takeRole(ctx, order))
	if m.process == nil {
		return err
	}
	if order.HandOver != nil {
		m.beginSwitchover(ctx, *order.HandOver)
	}
	if order.Import != "" {
		err = errors.Join(err, p.Redis.ReplaceUser(ctx, conf.ImportUser, conf.ImportRules(order.Import)))
	}
	if order.Settle != 0 {
		err = errors.Join(err, m.settle(ctx, order.Settle))
	}
	if order.Interrupt && p.migration.Running {
		p.interrupted.Store(true)
	}
	if order.Move != nil {
		m.beginMove(ctx, *order.Move)
	}
	m.beginUnmarking(ctx, order.Unmark)
	return errors.Join(err, m.Sample(ctx))
}

func concernsTheVote(order instanceapi.Order) bool {
	return order.Start || order.Open || order.Reset || order.Follow != "" || order.Stand != nil || order.HandOver != nil
}

func (m *member) syncMembership(ctx context.Context, order instanceapi.Order) error {
	err := m.disregard(ctx, order.Disregard)
	for _, id := range order.Forget {
		if _, known := m.view.Nodes[id]; known {
			slog.Info("Forgetting a node that is gone for good", "node", id)
			if m.process.Info.Server.SpreadsBans() {
				m.bans.add(id)
			}
			err = errors.Join(err, m.process.Redis.Forget(ctx, id))
		}
	}
	limited, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	for _, peer := range order.Meet {
		// The cluster bus has no password: meeting a pod of another cluster that has got this IP would merge the two.
		_, errPeer := m.Peers.Status(limited, peer.Target(), nil)
		if errPeer == nil {
			errPeer = m.process.Redis.Meet(ctx, peer.IP, m.RedisPort)
		}
		err = errors.Join(err, errPeer)
	}
	return err
}

func (m *member) takeRole(ctx context.Context, order instanceapi.Order) error {
	p, own := m.process, m.view.Own()
	switch {
	case order.Stand != nil && own.Follows == order.Stand.Replaces:
		return m.stand(ctx, order.Stand.Mode)
	case order.Follow != "" && own.Follows == "" && len(own.Slots) == 0 && p.Info.Keys > 0:
		// Such keys are left from a move that a failover broke off. Redis makes no replica of a primary that has any.
		return m.startAfresh(ctx)
	case order.Follow != "" && own.Follows != order.Follow:
		slog.Info("Following the shard's primary", "node", order.Follow)
		return p.Redis.Replicate(ctx, order.Follow)
	case order.Reset && own.Follows != "" && p.Info.Keys > 0:
		return errors.New("it holds keys, which a reset would flush")
	case order.Reset && own.Follows != "":
		slog.Info("Resetting this empty replica, whose shard has no primary")
		return p.Redis.Reset(ctx)
	case own.Follows != "" || !p.Info.Primary:
		return nil
	case order.Open:
		return m.open(ctx)
	case len(order.Claim.Minus(own.Slots)) > 0:
		slog.Info("Claiming slots that have no owner", "slots", order.Claim)
		m.fetchLibraries(ctx)
		return p.Redis.Claim(ctx, order.Claim.Minus(own.Slots))
	case own.Epoch < order.ReachEpoch && !p.migration.Running:
		slog.Info("Raising the configuration epoch, as another node has it too high", "from", own.Epoch)
		return p.Redis.BumpEpoch(ctx)
	default:
		return nil
	}
}

func (m *member) stand(ctx context.Context, mode redisv1.SwitchoverMode) error {
	p := m.process
	switch {
	case mode != redisv1.SwitchoverTakeover && p.resting(m.sharding().NodeTimeout):
		return errors.New("it has stood for election too lately")
	case mode == redisv1.SwitchoverDefault:
		p.stoodAt = time.Now()
	case mode == redisv1.SwitchoverForce && time.Since(p.forcedAt) < forceInterval:
		return nil
	default:
		p.forcedAt = time.Now()
	}
	slog.Info("Standing for election", "mode", mode)
	return p.Redis.Stand(ctx, mode)
}
