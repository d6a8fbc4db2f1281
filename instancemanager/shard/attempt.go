package shard

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	retryDelay = 2 * time.Second
	// atomicInterval is how often an atomic move is asked whether it is over.
	atomicInterval = 20 * time.Millisecond
)

// attempt is the work on one order to move slots. It runs outside the turn.
type attempt struct {
	*member
	p    *process
	move instanceapi.Move
	// mendsOnly lets the clients go on that a failure has left waiting, and leaves the next try for later.
	mendsOnly bool
	// interrupted calls an atomic move off.
	interrupted *atomic.Bool
	// atomic is the family whose atomic moves the source can make, if any.
	atomic string
	// bytesPerKey estimates the size of what an atomic move sends.
	bytesPerKey int64
}

// takeMove reports whether the process was free for a move, of which it makes one at a time.
func (p *process) takeMove() bool {
	if p.migration.Running || p.withdraw != nil || !p.Info.Primary {
		return false
	}
	p.migration.Running, p.interrupted = true, new(atomic.Bool)
	return true
}

func (m *member) beginMove(ctx context.Context, move instanceapi.Move) {
	p := m.process
	clientsWait := p.Gate != nil && p.Gate.Frozen()
	resting := p.migration.Failure != "" && time.Since(p.migratedAt) < retryDelay
	last := p.migration
	if resting && !clientsWait || m.Grant.Load().ClosingVote || !p.takeMove() {
		return
	}
	a := attempt{member: m, p: p, move: move, interrupted: p.interrupted, mendsOnly: resting, bytesPerKey: p.Info.Dataset / max(1, p.Info.Keys)}
	self, nodeTimeout := m.view.Self, m.sharding().NodeTimeout
	var notes *journal
	// An atomic move hands the slots over by itself, with no moment at which to record that, or to wait for the destination's replicas.
	if m.leased {
		notes = m.newJournal()
		m.guardTransfer()
	} else if p.Info.Server.MovesSlotsAtomically() && !move.CallOff {
		a.atomic = p.Info.Server.Family
	}
	go func() {
		to, destination, err := a.logIn(ctx)
		if err == nil {
			v := newMover(move, self, p.Redis, to, nodeTimeout)
			v.journal = notes
			err = errors.Join(a.run(ctx, v, destination), v.close())
		}
		var result instanceapi.Migration
		if err != nil {
			slog.Warn("Cannot move slots", "to", move.To.Node, "error", err)
			result = instanceapi.Migration{Failure: fmt.Sprintf("%.300s", err), KeyTooLarge: errors.Is(err, errKeyTooLarge)}
		} else if a.mendsOnly {
			result = last
		}
		m.Update(func() { p.migration, p.migratedAt = result, time.Now() })
	}()
}

// beginUnmarking clears marks that have outlived their move. It counts as a move, as it must not meet one that opens them again,
// and runs outside the turn, as Valkey waits for the replicas.
func (m *member) beginUnmarking(ctx context.Context, set slots.Set) {
	p := m.process
	if set = set.Minus(m.view.Moving()); len(set) == 0 || len(m.transfer().Open) > 0 || !p.takeMove() {
		return
	}
	slog.Info("Clearing the marks that a move has left", "slots", set)
	go func() {
		if err := p.Redis.SetSlots(ctx, set, "stable", ""); err != nil {
			slog.Warn("Cannot clear the marks", "error", err)
		}
		m.Update(func() { p.migration.Running = false })
	}()
}

// primaryAt says how to log in to another shard's primary.
func (m *member) primaryAt(ip string) admin.Destination {
	return admin.Destination{IP: ip, Port: m.RedisPort, Password: m.Credentials.Load().MigrationPassword(), TLS: m.Dialing()}
}

// logIn has the destination shut out every earlier attempt. A key that one of those has sent, and that the network has held up,
// would overwrite later writes.
func (a attempt) logIn(ctx context.Context) (admin.Destination, *instanceapi.Member, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*peerTimeout)
	defer cancel()
	to, password := a.primaryAt(a.move.To.IP), rand.Text()
	status, err := a.Peers.Order(ctx, a.move.To.Target(), a.Credentials.Load().Key, instanceapi.Order{Node: a.move.To.Node, Import: credentials.Hash(password)})
	if err != nil {
		return to, nil, fmt.Errorf("ask the destination for a login: %w", err)
	}
	if status.Member.TakesImports {
		to.User, to.Password = conf.ImportUser, password
	}
	return to, status.Member, nil
}

func (a attempt) run(ctx context.Context, v mover, destination *instanceapi.Member) error {
	if err := v.recover(ctx); err != nil || a.mendsOnly {
		return err
	}
	if a.atomic == "" || a.atomic != destination.AtomicMoves {
		return v.run(ctx)
	}
	if a.atomic == admin.Valkey {
		var err error
		a.Update(func() { err = a.lendLogin(ctx, v.destination.Password) })
		if err != nil {
			return err
		}
		defer a.Update(func() { a.returnLogin(ctx) })
	}
	if tried, err := a.moveAtomically(ctx, v); tried {
		return err
	}
	return v.run(ctx)
}

// lendLogin is for Valkey, which logs in to the destination as it would to a primary.
func (a attempt) lendLogin(ctx context.Context, password string) error {
	if a.process != a.p {
		return errors.New("its Redis has exited")
	}
	a.p.exporting = true
	if err := a.p.Redis.LogInAs(ctx, conf.ImportUser); err != nil {
		return err
	}
	return errors.Join(a.setPassword(ctx, password), a.Sample(ctx))
}

// returnLogin leaves it to the next step if it fails.
func (a attempt) returnLogin(ctx context.Context) {
	if a.p.exporting = false; a.process == a.p && !a.p.Stopping() {
		if err := a.returnToVote(ctx); err != nil {
			slog.Warn("Cannot give Redis its own login back", "error", err)
		}
	}
}

// moveAtomically reports whether it has tried. It does not where slots are open, or a server refuses, as over a module that cannot take part.
func (a attempt) moveAtomically(ctx context.Context, v mover) (tried bool, err error) {
	move := admin.NewAtomicMove(a.atomic, v.source, v.sink, v.To.Node)
	if err := move.Cancel(ctx); err != nil {
		return true, err
	}
	here, there, err := v.views(ctx)
	left := v.Slots.Intersect(here.Own().Slots)
	if err != nil || len(left) == 0 || len(slots.Union(here.OpenSlots(), there.OpenSlots(), left.Intersect(there.Own().Slots))) > 0 {
		return err != nil, err
	}
	counts, err := v.countKeys(ctx, left)
	var keys int64
	for _, count := range counts {
		keys += count
	}
	if err = errors.Join(err, v.requireRoom(ctx, keys*a.bytesPerKey), v.giveLibraries(ctx, there)); err != nil {
		return true, err
	}
	if err := move.Begin(ctx, left); admin.Refused(err) {
		slog.Info("Moving slots key by key, as the server refuses an atomic move", "error", err)
		return false, nil
	} else if err != nil {
		return true, err
	}
	done := false
	for !done && err == nil && !a.interrupted.Load() && notify.Wait(ctx, nil, atomicInterval) {
		done, err = move.Done(ctx)
	}
	if err = errors.Join(err, ctx.Err()); err != nil || !done {
		return true, errors.Join(err, move.Cancel(context.WithoutCancel(ctx)))
	}
	return true, nil
}
