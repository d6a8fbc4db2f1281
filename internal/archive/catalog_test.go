package archive

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/redisoperator/redis-operator/internal/redis/resp"
)

// run has one segment, and a base at its start if it goes on from none.
func run(id string, parent int64, start, end Point) Run {
	r := NewRun(start, id, "layout", parent)
	if r.Add(1, end); parent == 0 {
		r.Base = &start
	}
	return r
}

// history has a failover that loses the writes after offset 80, a new base, a gap, and a damaged segment.
func history() Catalog {
	c := Catalog{
		run("a", 0, Point{100, 0}, Point{200, 100}),
		run("b", 100, Point{210, 80}, Point{300, 200}),
		run("b", 210, Point{300, 200}, Point{400, 300}),
		run("c", 0, Point{500, 0}, Point{600, 50}),
	}
	c[2].Base = &Point{310, 205}
	c[3].Add(3, Point{700, 90})
	return c
}

func starts(runs []Run) (times []int64) {
	for _, r := range runs {
		times = append(times, r.Start.Time)
	}
	return times
}

func TestAPlanTakesTheLatestBaseOfItsBranchAndNeverPassesAGap(t *testing.T) {
	for at, want := range map[int64]string{
		50: "begins at", 150: "[100]", 205: "has a gap", 250: "[100 210]", 305: "[100 210 300]", 350: "[300]", 450: "has a gap", 550: "[500]", 650: "damaged",
	} {
		chain, _, err := history().Plan(at, false)
		if got := fmt.Sprint(starts(chain), err); !strings.Contains(got, want) || (err == nil) != strings.HasPrefix(want, "[") {
			t.Errorf("the plan for %d is %s, and not %s", at, got, want)
		}
	}
	if _, reached, err := history()[:3].Plan(900, true); err != nil || reached != 400 {
		t.Errorf("the latest is %d, %v", reached, err)
	}
	if _, _, err := history().Plan(900, true); err == nil {
		t.Error("the latest passes over a damaged segment")
	}
}

func TestTheLatestPassesOverNoRunThatHasLostItsBaseAndIsNeverTheOldPrimarys(t *testing.T) {
	baseless := slices.Concat(history()[:3], []Run{run("c", 0, Point{500, 0}, Point{600, 50})})
	baseless[3].Base = nil
	if _, reached, err := baseless.Plan(900, true); err == nil {
		t.Errorf("the latest is %d", reached)
	}
	late := slices.Concat(history()[:2], []Run{run("a", 100, Point{220, 100}, Point{230, 110})})
	if chain, reached, err := late.Plan(900, true); !slices.Equal(starts(chain), []int64{100, 210}) || reached != 300 {
		t.Errorf("the latest is %d of %v, %v", reached, starts(chain), err)
	}
}

func TestOnlyTheSubcommandsOfClusterThatChangeDataAreKept(t *testing.T) {
	moved, flushed := resp.Command("CLUSTER", "SETSLOT", "1", "stable"), resp.Command("CLUSTER", "FLUSHSLOT", "1")
	var text strings.Builder
	err := Record(&text, bufio.NewReader(strings.NewReader(moved+flushed)), 0, Point{5, int64(len(moved + flushed))})
	if err != nil || text.String() != fmt.Sprintf(markFormat, 5, len(moved))+flushed {
		t.Errorf("the text is %q, %v", text.String(), err)
	}
}

func TestABaseOfALostBranchIsOfNoUseToTheOther(t *testing.T) {
	c := history()[:2]
	c[0].Base = &Point{190, 90}
	if chain, _, err := c.Plan(250, false); err == nil {
		t.Errorf("the plan is %v", starts(chain))
	}
}

func TestTheSummaryShowsTheLatestGapAndNoFailoverAsOne(t *testing.T) {
	millis := func(t time.Time) int64 { return max(0, t.UnixMilli()) }
	mended := append(history(), run("c", 500, Point{700, 90}, Point{800, 95}))
	mended[4].Base = &Point{710, 91}
	for want, c := range map[string]Catalog{"100 400 0 0 true": history()[:3], "100 600 600 0 false": history(), "100 800 600 710 true": mended} {
		if s := c.Summary(); fmt.Sprint(millis(s.First), millis(s.Last), millis(s.GapFrom), millis(s.GapTo), s.Restorable) != want {
			t.Errorf("the summary is %+v, and not %s", s, want)
		}
	}
}

func TestRetentionKeepsWhatTheCutoffNeedsAndAlwaysTheLastRestorableMoment(t *testing.T) {
	for cutoff, want := range map[int64][]int64{150: nil, 250: nil, 305: nil, 350: {100, 210}, 450: {100, 210, 300}, 9000: {100, 210, 300}} {
		if got := starts(history().Expired(cutoff)); !slices.Equal(got, want) {
			t.Errorf("at %d the runs %v expire, and not %v", cutoff, got, want)
		}
	}
	unfinished := slices.Concat(history()[:2], []Run{NewRun(Point{500, 0}, "c", "layout", 0)})
	if got := unfinished.Expired(9000); len(got) > 0 {
		t.Errorf("%v expire, though the newest run has no base", starts(got))
	}
}

func TestVersion1OfTheNamesAndTheTextStaysAsItIs(t *testing.T) {
	const name = "1772357400000-0123456789abcdef0123456789abcdef01234567-14-00000000-1772354700000"
	if r, valid := parseRun(name); !valid || r != NewRun(Point{1772357400000, 14}, "0123456789abcdef0123456789abcdef01234567", LayoutOf(""), 1772354700000) {
		t.Errorf("the run is %+v", r)
	}
	if names := fmt.Sprintf(segmentFormat+" "+baseFormat, 1, 2, 3, 4, 5, 6, 7); names != "000001-0000000000002-3-4.aof.gz base-0000000000005-6-7.json" {
		t.Errorf("the files are %s", names)
	}
	a, ping, b, c := resp.Command("SET", "a", "#AT:\r\n"), resp.Command("PING"), resp.Command("set", "b", ""), resp.Command("DEL", "a")
	stream, size := bufio.NewReader(iotest.OneByteReader(strings.NewReader(a+ping+b+c))), func(text string) int64 { return int64(len(text)) }
	var text strings.Builder
	err := errors.Join(Record(&text, stream, 0, Point{5, size(a + ping + b)}), Record(&text, stream, size(a+ping+b), Point{6, size(a + ping + b + c)}))
	if want := "#AT:5:0\r\n" + a + "#AT:5:46\r\n" + b + "#AT:6:72\r\n" + c; err != nil || text.String() != want {
		t.Fatalf("the text is %q, %v", text.String(), err)
	}
	for want, bounds := range map[string]struct {
		from int64
		upTo Point
	}{a + b + c: {0, Point{6, 99}}, a + b: {0, Point{5, 99}}, a: {0, Point{6, size(a)}}, b + c: {size(a), Point{6, 99}}} {
		var got strings.Builder
		if err := replay(&got, bufio.NewReader(strings.NewReader(text.String())), bounds.from, bounds.upTo); err != nil || got.String() != want {
			t.Errorf("%+v gives %q, %v", bounds, got.String(), err)
		}
	}
}
