package workload

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// hearing compares one instance with the record. Bulk data is compared as it is read, and the rest is kept until then.
type hearing struct {
	*server
	workload *Workload
	rules    Rules
	drift    time.Duration

	// ofLanes holds what was found of each lane that belongs on this instance, by its name.
	ofLanes map[string]dataset
	churned dataset
	library *value
	// seen marks the keys of each series.
	seen map[*series][]bool

	differences []string
	keys, lost  int
	reached     map[*lane]int
	lostChurn   []int
}

func (w *Workload) newHearing(s *server, rules Rules) *hearing {
	h := &hearing{
		server: s, workload: w, rules: rules,
		ofLanes: map[string]dataset{}, churned: dataset{}, seen: map[*series][]bool{}, reached: map[*lane]int{},
	}
	if s.sharded {
		h.drift = migrationDrift
	}
	for _, l := range w.lanes {
		if s.holds(l.name) {
			h.ofLanes[l.name] = dataset{}
		}
	}
	for _, each := range w.bulk {
		h.seen[each] = make([]bool, each.size(time.Now()))
	}
	return h
}

func (h *hearing) hold(ctx context.Context, access Access) error {
	c, err := access.connect(ctx, h.address, 0, bulkTimeout)
	if err != nil {
		return err
	}
	defer c.close()
	if err := (reader{c, h.features, h.visit}).readAll(ctx); err != nil {
		return fmt.Errorf("%s: %w", h.name, err)
	}
	h.compare(key{libraries, sharedLibrary}, h.library, &value{kind: "library", text: sharedLibraryCode})
	for _, l := range h.workload.lanes {
		if found, belongs := h.ofLanes[l.name]; belongs {
			h.judgeLane(l, found)
		}
	}
	h.judgeChurn()
	h.findMissingBulk()
	return nil
}

func (h *hearing) visit(k key, got *value) {
	if k == (key{libraries, sharedLibrary}) {
		h.library = got
		return
	}
	if k.database != libraries {
		h.keys++
	}
	if found, known := h.ofLanes[laneName(k)]; known {
		found[k] = got
		return
	}
	if h.workload.churn.owns(k) {
		h.churned[k] = got
		return
	}
	for s, seen := range h.seen {
		if number, known := s.number(k, len(seen)); known {
			seen[number] = true
			h.compare(k, got, s.value(number, h.workload.farFuture))
			return
		}
	}
	if !slices.ContainsFunc(h.rules.Foreign, func(prefix string) bool { return strings.HasPrefix(k.name, prefix) }) {
		h.compare(k, got, nil)
	}
}

func (h *hearing) compare(k key, got, want *value) {
	if !equal(got, want, h.drift) {
		h.differences = append(h.differences, difference(k, got, want))
	}
}

// judgeLane looks for the longest prefix of a lane's steps that explains its keys, and that has every step which must
// be kept. If none does, it reports how the keys differ from the closest.
func (h *hearing) judgeLane(l *lane, found dataset) {
	required := 0
	for required < len(l.acknowledged) && !l.acknowledged[required].After(h.rules.KeptUpTo) {
		required++
	}
	model := l.replay(required)
	closest, fewest := required, len(differingKeys(found, model, h.drift))
	for index := required; index < l.sent; index++ {
		l.step(index).apply(model)
		if differing := len(differingKeys(found, model, h.drift)); differing <= fewest {
			closest, fewest = index+1, differing
		}
	}
	h.reached[l], h.lost = closest, h.lost+max(0, len(l.acknowledged)-closest)
	if fewest == 0 {
		return
	}
	model = l.replay(closest)
	history := fmt.Sprintf(" (after %d steps of its lane, of which none was acknowledged)", closest)
	if count := len(l.acknowledged); count > 0 {
		history = fmt.Sprintf(" (after %d steps of its lane, which had %d acknowledged by %s)", closest, count, l.acknowledged[count-1].Format("15:04:05.000"))
	}
	for _, k := range differingKeys(found, model, h.drift) {
		h.differences = append(h.differences, difference(k, found[k], model[k])+history)
	}
}

// replay is the lane's keys after its first so many steps.
func (l *lane) replay(steps int) dataset {
	model := dataset{}
	for index := range steps {
		l.step(index).apply(model)
	}
	return model
}

func differingKeys(got, want dataset, drift time.Duration) (keys []key) {
	for k := range want {
		if !equal(got[k], want[k], drift) {
			keys = append(keys, k)
		}
	}
	for k := range got {
		if want[k] == nil {
			keys = append(keys, k)
		}
	}
	slices.SortFunc(keys, func(a, b key) int { return strings.Compare(a.name, b.name) })
	return keys
}

func (h *hearing) judgeChurn() {
	for number := range churnKeys {
		if k := churnKey(number); h.holds(k.name) {
			lost, problem := h.workload.churn.judge(number, h.churned[k], h.rules.KeptUpTo)
			if h.lost, h.lostChurn = h.lost+len(lost), append(h.lostChurn, lost...); problem != "" {
				h.differences = append(h.differences, problem)
			}
		}
	}
}

func (h *hearing) findMissingBulk() {
	for _, s := range h.workload.bulk {
		required := s.size(h.rules.KeptUpTo)
		for number, seen := range h.seen[s] {
			switch {
			case seen || !h.holds(s.key(number).name):
			case number < required:
				h.compare(s.key(number), nil, &value{})
			default:
				h.lost++
			}
		}
	}
}

// compareWith requires that a replica has the same as its primary.
func (h *hearing) compareWith(primary *hearing) {
	own, other := maps.Clone(h.churned), maps.Clone(primary.churned)
	for name := range h.ofLanes {
		maps.Copy(own, h.ofLanes[name])
		maps.Copy(other, primary.ofLanes[name])
	}
	for _, k := range differingKeys(own, other, 0) {
		h.differences = append(h.differences, difference(k, own[k], other[k])+", to agree with its primary "+primary.name)
	}
	for s, seen := range h.seen {
		if !slices.Equal(seen, primary.seen[s]) {
			h.differences = append(h.differences, fmt.Sprintf("its keys %s* are not those of its primary %s", s.prefix, primary.name))
		}
	}
}
