package workload

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// patient never gives up on a reply, so its lanes are as long as the test lets them be.
var patient = Client{Timeout: time.Minute}

func TestTheJudgeNoticesEachKindOfDifferenceOnAReplica(t *testing.T) {
	t.Parallel()
	primary, replica := startRedis(t), startRedis(t, "--replica-read-only", "no")
	replica.follow(primary)
	w := start(t, primary, patient)
	w.Churn(10 << 20)
	check(t, w.Fill(t.Context(), 1<<20))
	check(t, w.FillKeys(t.Context(), 100))
	awaitWrites(t, w)
	awaitWrites(t, w)
	check(t, judge(t, w, Rules{}, primary, replica).Err())

	l := w.lanes[0]
	name := func(suffix string) string { return l.key(suffix).name }
	type damage struct {
		commands []command
		report   string
	}
	cases := map[string]damage{
		"a lost transaction":     {[]command{{"incr", name("balance")}, {"lpop", name("ledger")}}, `ledger" of database 0 has`},
		"a changed value":        {[]command{{"setrange", name("huge"), 500_000, "changed"}}, "1048576 bytes"},
		"a changed type":         {[]command{{"set", name("list"), 1}}, "is a string, and should be a list"},
		"a changed element":      {[]command{{"lset", name("ledger"), 0, "x"}}, `has "x" at index 0, and should have "0"`},
		"a changed score":        {[]command{{"zadd", name("ranking"), 7, 0}}, `has "7" for "0", and should have "0.1"`},
		"a lost place":           {[]command{{"zrem", name("places"), 0}}, `lacks "0"`},
		"an extra member":        {[]command{{"sadd", name("set"), "x"}}, `should not have "x"`},
		"an extra visitor":       {[]command{{"pfadd", name("daily:visitors"), "x"}}, "visitors"},
		"an extra key":           {[]command{{"select", 5}, {"set", "extra", 1}}, `"extra" of database 5 is unexpected`},
		"a deleted key returns":  {[]command{{"set", name("string0"), 1}}, `string0" of database 0 is unexpected`},
		"a key does not expire":  {[]command{{"set", name("lock"), 1}}, `lock" of database 0 is unexpected`},
		"a lost expiry":          {[]command{{"persist", name("session")}}, "expires never"},
		"a late expiry":          {[]command{{"pexpireat", "bulk:0", w.farFuture + 1}}, "and should expire at"},
		"a lost pending entry":   {[]command{{"xack", name("stream"), group, "1-2"}}, `lacks "pending entry 1-2`},
		"a second delivery":      {[]command{{"xclaim", name("stream"), group, "worker0", 0, "1-2"}}, "deliveries to worker0: 2"},
		"a lost group":           {[]command{{"xgroup", "destroy", name("stream"), group}}, "of group workers"},
		"a lost stream entry":    {[]command{{"xdel", name("stream"), "1-1"}}, "elements, and should have"},
		"a lost library":         {[]command{{"function", "delete", l.name}}, "library " + l.name + " is missing"},
		"a lost shared library":  {[]command{{"function", "delete", sharedLibrary}}, "library workload is missing"},
		"a lost database":        {[]command{{"select", otherDatabase}, {"flushdb"}}, "of database 9 is missing"},
		"a lost bulk key":        {[]command{{"del", "bulk:3"}}, `"bulk:3" of database 0 is missing`},
		"a changed bulk key":     {[]command{{"hdel", "bulk:1", 4}}, `"bulk:1" of database 0 lacks "4"`},
		"a lost tiny key":        {[]command{{"del", "tiny:99"}}, `"tiny:99" of database 0 is missing`},
		"a lost overwrite":       {[]command{{"set", "churn:0", churnText(0)}}, "lacks write 128"},
		"a damaged churned text": {[]command{{"append", "churn:1", "x"}}, "is as no write has left it"},
	}
	if w.fieldExpiry {
		cases["a lost field expiry"] = damage{[]command{{"hpersist", name("hash"), "fields", 1, "field0"}}, `lacks "expiry of field0"`}
	}
	for title, c := range cases {
		t.Log(title)
		replica.run(c.commands...)
		verdict := judge(t, w, Rules{}, primary, replica)
		requireDifference(t, verdict, "redis-1: ", c.report)
		if slices.ContainsFunc(verdict.Differences, func(line string) bool { return !strings.HasPrefix(line, "redis-1: ") }) {
			t.Fatalf("the primary is blamed too: %v", verdict.Err())
		}
		// A full sync undoes the damage.
		replica.run(command{"replicaof", "no", "one"})
		replica.follow(primary)
	}
	primary.run(command{"set", "other:1", 1})
	check(t, judge(t, w, Rules{Foreign: []string{"other:"}}, primary, replica).Err())
}

func TestTheJudgeNoticesWhatAReloadDrops(t *testing.T) {
	t.Parallel()
	p := startRedis(t, "--appendonly", "yes")
	w := start(t, p)
	w.Stop()
	p.run(command{"debug", "loadaof"})
	check(t, judge(t, w, Rules{}, p).Err())
	p.run(command{"debug", "reload"})
	check(t, judge(t, w, Rules{}, p).Err())

	p.run(command{"save"})
	w.Start(t.Context(), targetOf(p))
	awaitWrites(t, w)
	w.Stop()
	p.run(command{"debug", "reload", "nosave"})
	requireDifference(t, judge(t, w, Rules{}, p), "is missing")
}

func TestAFailoverMayLoseOnlyWhatWasAcknowledgedAfterTheGivenTime(t *testing.T) {
	t.Parallel()
	primary, replica := startRedis(t), startRedis(t)
	replica.follow(primary)
	w := start(t, primary)
	w.Churn(1 << 20)
	awaitWrites(t, w)
	replicated := time.Now()
	eventually(t, func() error { return instancesOf(primary, replica).CaughtUp(t.Context()) })
	replica.run(command{"replicaof", "no", "one"})
	awaitWrites(t, w)
	tooLate := time.Now()
	check(t, primary.cmd.Process.Kill())
	w.Start(t.Context(), targetOf(replica))
	awaitWrites(t, w)

	requireDifference(t, judge(t, w, Rules{}, replica), "of its lane")
	requireDifference(t, judge(t, w, Rules{KeptUpTo: tooLate}, replica), "of its lane")
	verdict := judge(t, w, Rules{KeptUpTo: replicated}, replica)
	check(t, verdict.Err())
	if verdict.Lost < len(w.operations)-2 || verdict.Lost >= verdict.Acknowledged {
		t.Fatalf("a round or more is lost, and the judge counts %d of %d writes", verdict.Lost, verdict.Acknowledged)
	}
	w.WriteOff(verdict)
	check(t, judge(t, w, Rules{}, replica).Err())

	// A loss from the middle of a lane is never allowed.
	longest := slices.MaxFunc(w.lanes, func(a, b *lane) int { return a.sent - b.sent })
	replica.run(command{"select", longest.database}, command{"lpop", longest.key("ledger").name})
	requireDifference(t, judge(t, w, Rules{KeptUpTo: replicated}, replica), "ledger")
}

func TestAnUnansweredStepMayHaveRunButCopiesMustAgreeOnIt(t *testing.T) {
	t.Parallel()
	primary, replica := startRedis(t), startRedis(t, "--replica-read-only", "no")
	replica.follow(primary)
	w := start(t, primary, patient)
	w.Stop()
	l := w.lanes[0]
	// Go on to a step that has an effect, and leave that one in doubt.
	for ; l.kind(l.sent) != "transaction"; l.sent++ {
		primary.run(l.step(l.sent).commands...)
		l.acknowledged = append(l.acknowledged, time.Now())
	}
	doubtful := l.step(l.sent).commands
	l.sent++
	w.stoppedAt = time.Now()
	check(t, judge(t, w, Rules{}, primary, replica).Err())
	check(t, judge(t, w, Rules{}, primary).Err())

	replica.run(doubtful...)
	requireDifference(t, judge(t, w, Rules{}, primary, replica), "redis-1: ", "to agree with its primary redis-0")
	primary.run(doubtful...)
	check(t, judge(t, w, Rules{}, primary).Err())
	primary.run(doubtful...)
	requireDifference(t, judge(t, w, Rules{}, primary), "ledger")
}

func TestFrozenServersRefusalsAndBrokenConnectionsCauseNoDifference(t *testing.T) {
	t.Parallel()
	const freeze = 300 * time.Millisecond
	p := startRedis(t)
	w := start(t, p, Client{Timeout: freeze / 2}, patient)
	w.Churn(1 << 20)
	began := time.Now()
	check(t, p.cmd.Process.Signal(syscall.SIGSTOP))
	time.Sleep(2 * freeze)
	check(t, p.cmd.Process.Signal(syscall.SIGCONT))
	for range 10 {
		time.Sleep(170 * time.Millisecond)
		p.run(command{"config", "set", "min-replicas-to-write", 1})
		time.Sleep(2 * stepPause)
		p.run(command{"config", "set", "min-replicas-to-write", 0}, command{"client", "kill", "type", "normal"})
	}
	awaitWrites(t, w)
	check(t, judge(t, w, Rules{}, p).Err())
	if gap := w.Gap(began); gap < freeze || w.Gap(time.Now()) != 0 {
		t.Errorf("the gap is %s after a freeze, and %s after the stop", gap, w.Gap(time.Now()))
	}
}

func TestAReplyThatNoFaultExplainsIsADifference(t *testing.T) {
	t.Parallel()
	p := startRedis(t)
	w := start(t, p)
	p.run(command{"function", "delete", sharedLibrary})
	eventually(t, func() error {
		if err := w.Acknowledged(t.Context(), time.Now()); !strings.Contains(err.Error(), "Function not found") {
			return err
		}
		return nil
	})
	p.run(command{"function", "load", sharedLibraryCode})
	requireDifference(t, judge(t, w, Rules{}, p), "a client: ", "Function not found")
}

func TestLanesFollowASlotThatMoves(t *testing.T) {
	t.Parallel()
	first, second := startShards(t)
	w := start(t, first, patient, patient)
	check(t, w.Fill(t.Context(), 1<<20))
	w.Stop()

	// The slot of the next lane on the first node is opened before that lane begins, so its steps get ASK and TRYAGAIN.
	primaries, err := w.layout(t.Context(), targetOf(first))
	check(t, err)
	rehearsal := &Workload{features: w.features, lanesBegun: w.lanesBegun}
	next, address := rehearsal.newLane(primaries)
	if address != first.Options().Addr {
		next, _ = rehearsal.newLane(primaries)
	}
	finished := w.lanes[slices.IndexFunc(w.lanes, func(l *lane) bool { return primaries.owner(l.name).address == first.Options().Addr })]
	moving := []int{slotOf(next.name), slotOf(finished.name)}
	for _, slot := range moving {
		second.run(command{"cluster", "setslot", slot, "importing", first.nodeID()})
		first.run(command{"cluster", "setslot", slot, "migrating", second.nodeID()})
	}
	w.Start(t.Context(), targetOf(first))
	eventually(t, func() error {
		if errors := second.Info(t.Context(), "errorstats").Val(); !strings.Contains(errors, "TRYAGAIN") {
			return fmt.Errorf("the destination has only given %s", errors)
		}
		return nil
	})
	for _, slot := range moving {
		for _, name := range first.ClusterGetKeysInSlot(t.Context(), slot, 1000).Val() {
			first.run(command{"migrate", "127.0.0.1", second.port, name, 0, 5000})
		}
		second.run(command{"cluster", "setslot", slot, "node", second.nodeID()})
		first.run(command{"cluster", "setslot", slot, "node", second.nodeID()})
	}
	awaitWrites(t, w)
	check(t, judge(t, w, Rules{}, first, second).Err())

	second.run(command{"del", next.key("counter").name})
	requireDifference(t, judge(t, w, Rules{}, first, second), "redis-1: ", next.key("counter").name, "is missing")
	if _, err := w.Judge(t.Context(), instancesOf(first), Rules{}); err == nil {
		t.Error("there is a verdict on half of the slots")
	}
}

func TestAFillTakesAboutTheMemoryThatWasAskedFor(t *testing.T) {
	t.Parallel()
	const asked = 64 << 20
	p := startRedis(t)
	w, err := New(t.Context(), targetOf(p))
	check(t, err)
	check(t, w.Fill(t.Context(), asked))
	used, err := strconv.Atoi(p.InfoMap(t.Context(), "memory").Item("Memory", "used_memory"))
	check(t, err)
	if t.Logf("%d bytes for %d", used, asked); used < asked*85/100 || used > asked*115/100 {
		t.Error("that is more than 15 % off")
	}
	check(t, judge(t, w, Rules{}, p).Err())
}
