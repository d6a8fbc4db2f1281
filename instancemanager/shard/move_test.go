package shard

import (
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/redistest"
)

// load gives a node a library with one function, which returns a word.
func (r *rig) load(n node, library, function, word string) {
	r.t.Helper()
	code := fmt.Sprintf("#!lua name=%s\nredis.register_function('%s', function() return '%s' end)", library, function, word)
	drive.Check(r.t, n.Raw.FunctionLoadReplace(r.t.Context(), code).Err())
}

func (r *rig) expectCall(function, key, want string) {
	r.t.Helper()
	if got, err := r.sink.Raw.FCall(r.t.Context(), function, []string{key}).Text(); got != want {
		r.t.Errorf("%s gives %q, %v; want %q", function, got, err, want)
	}
}

func TestE15ADestinationHasTheLibrariesBeforeItGetsASlot(t *testing.T) {
	r := newRig(t, nil, nil)
	r.load(r.source, "orders", "place", "current")
	r.load(r.source, "stock", "count", "current")
	// The volume of a shard that was removed and is added again has the libraries of that time.
	r.load(r.sink, "stock", "count", "stale")
	r.load(r.sink, "renamed", "place", "stale")
	if err := r.move("a"); err == nil || !strings.Contains(err.Error(), `library "orders"`) {
		t.Fatalf("with a function's name taken, the move gives: %v", err)
	}
	r.expectNoSlotOpenOrMoved()

	drive.Check(t, r.sink.Raw.FunctionDelete(t.Context(), "renamed").Err())
	drive.Check(t, r.move("a"))
	r.expectCall("place", "a", "current")
	r.expectCall("count", "a", "current")

	// Once it has slots, its own versions may be the later ones. It still gets what it lacks.
	r.load(r.sink, "stock", "count", "later")
	r.load(r.source, "prices", "quote", "current")
	r.awaitAgreement()
	drive.Check(t, r.move("b"))
	r.expectCall("count", "b", "later")
	r.expectCall("quote", "b", "current")
}

func TestE15ADestinationThatMayNotBeGivenLibrariesStillGetsItsSlots(t *testing.T) {
	r := newRig(t, nil, nil)
	r.load(r.source, "orders", "place", "current")
	drive.Check(t, r.sink.SetUser(t.Context(), conf.MigrationUser, []string{"-function"}))
	drive.Check(t, r.move("a"))
}

// The operator takes such a mark for a move that has begun, and would have it finished.
func TestAMoveClearsTheDestinationsMarkOnASlotThatHasArrived(t *testing.T) {
	r := newRig(t, nil, nil)
	drive.Check(t, r.move("a"))
	r.awaitAgreement()
	drive.Check(t, r.sink.SetSlots(t.Context(), r.view(r.sink).Own().Slots, "migrating", r.source.Node))
	drive.Check(t, r.move("a"))
	if open := r.view(r.sink).OpenSlots(); len(open) > 0 {
		t.Fatalf("the destination has left %s open", open)
	}
}

// databases returns the options for so many databases in cluster mode, and how many this server then has.
func databases(t *testing.T, count int) (map[string]string, int) {
	t.Helper()
	_, known, err := redistest.Start(t, redistest.File(t, t.TempDir(), false)).Option(t.Context(), "cluster-databases")
	if drive.Check(t, err); !known {
		return nil, 1
	}
	return map[string]string{"cluster-databases": fmt.Sprint(count)}, count
}

func (r *rig) database(n node, index int) *redis.Client {
	client := redis.NewClient(&redis.Options{
		Network: "unix", Addr: n.Raw.Options().Addr, Username: conf.ManagerUser, Password: redistest.Password, DB: index,
	})
	r.t.Cleanup(func() { drive.Check(r.t, client.Close()) })
	return client
}

func TestE18AMoveTakesTheKeysOfEveryDatabase(t *testing.T) {
	options, count := databases(t, 12)
	r, ctx := newRig(t, options, options), t.Context()
	for index := range count {
		drive.Check(t, r.database(r.source, index).Set(ctx, "everywhere", index, 0).Err())
	}
	drive.Check(t, r.database(r.source, count-1).Set(ctx, "last", "only", 0).Err())
	drive.Check(t, r.move("everywhere", "last"))
	for index := range count {
		if got, err := r.database(r.sink, index).Get(ctx, "everywhere").Int(); got != index || err != nil {
			t.Errorf("database %d has %d, %v", index, got, err)
		}
	}
	drive.Check(t, r.database(r.sink, count-1).Get(ctx, "last").Err())
	if left := r.source.Sample().Keys; left != 0 {
		t.Errorf("the source still has %d keys", left)
	}
}

func TestE18AMoveToADestinationWithTooFewDatabasesOpensNoSlot(t *testing.T) {
	options, count := databases(t, 2)
	r := newRig(t, options, nil)
	err := r.database(r.source, 1).Set(t.Context(), "a", 1, 0).Err()
	if count == 1 {
		drive.Check(t, drive.Expect(err != nil, "this server has a second database, which no option gave it"))
		return
	}
	drive.Check(t, err)
	if err := r.move("a"); err == nil || !strings.Contains(err.Error(), "cluster-databases") {
		t.Fatalf("the move gives: %v", err)
	}
	r.expectNoSlotOpenOrMoved()
}

func TestE18AMoveOutwaitsASlowReplica(t *testing.T) {
	// Valkey gives a replica two seconds, unless it is told otherwise.
	const stall = 3 * time.Second
	r := newRig(t, nil, nil)
	replicas := []node{r.addReplica(r.source), r.addReplica(r.sink)}
	for i, replica := range replicas {
		keys := []string{fmt.Sprint("a", i), fmt.Sprint("b", i), fmt.Sprint("c", i)}
		drive.Check(t, r.source.Raw.Set(t.Context(), keys[0], 1, 0).Err())
		r.awaitAgreement()
		replica.Signal(syscall.SIGSTOP)
		moved := make(chan error)
		go func() { moved <- r.move(keys...) }()
		time.Sleep(stall)
		replica.Signal(syscall.SIGCONT)
		drive.Check(t, errors.Join(<-moved, r.sink.Raw.Get(t.Context(), keys[0]).Err()))
	}
}

func TestTheDestinationOfALargeKeyGetsTheTimeToRestoreIt(t *testing.T) {
	const timeout = 500 * time.Millisecond
	r, ctx := newRig(t, nil, nil), t.Context()
	slot := slots.Of(int(r.source.Raw.ClusterKeySlot(ctx, "large").Val()))
	drive.Check(t, errors.Join(
		r.source.Raw.SetRange(ctx, "large", 64<<20, "end").Err(),
		r.sink.SetSlots(ctx, slot, "importing", r.source.Node),
		r.source.SetSlots(ctx, slot, "migrating", r.sink.Node),
	))
	keys, err := r.source.Keys(ctx, slot, 1)
	drive.Check(t, err)

	// To the source, a destination that is frozen is like one that is restoring.
	r.sink.Signal(syscall.SIGSTOP)
	moved := make(chan error)
	go func() { moved <- r.source.Migrate(ctx, r.destination(r.sink), keys, timeout) }()
	time.Sleep(6 * timeout)
	r.sink.Signal(syscall.SIGCONT)
	drive.Check(t, errors.Join(<-moved, drive.Expect(r.sink.Sample().Keys == 1, "the key has not arrived")))
}
