package workload

import (
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"time"
)

// libraries stands in for the database of a function library, so that libraries are compared as keys are.
const libraries = -1

type key struct {
	database int
	name     string
}

func (k key) String() string {
	if k.database == libraries {
		return "the function library " + k.name
	}
	return fmt.Sprintf("the key %q of database %d", k.name, k.database)
}

// value is the content of a key, in one form for the model and for what is read from Redis.
type value struct {
	// kind is what TYPE says, or "hyperloglog" or "library".
	kind string
	// text is a string, the count of a HyperLogLog, or the code of a library.
	text string
	// sequence is the elements of a list, or the entries of a stream.
	sequence []string
	// parts is all that has a name and no order: fields and their expiries, members and their scores, and a stream's
	// groups, consumers and pending entries.
	parts map[string]string
	// expiry is in Unix milliseconds, or zero for none.
	expiry int64
}

// The names of the parts that are not simply a field or a member.
const lastIDPart = "last ID"

func fieldExpiryPart(field string) string { return "expiry of " + field }
func groupPart(group string) string       { return "position of group " + group }
func consumerPart(group, consumer string) string {
	return "consumer " + consumer + " of group " + group
}
func pendingPart(group, id string) string { return "pending entry " + id + " of group " + group }

func delivery(consumer, count string) string { return "deliveries to " + consumer + ": " + count }
func entry(id, field, text string) string    { return id + " " + field + " " + text }
func score(number float64) string            { return strconv.FormatFloat(number, 'f', -1, 64) }

// dataset is some keys with their values.
type dataset map[key]*value

// at returns the value of a key, which it creates if need be.
func (d dataset) at(k key, kind string) *value {
	if d[k] == nil {
		d[k] = &value{kind: kind, parts: map[string]string{}}
	}
	return d[k]
}

// add is INCRBY.
func (d dataset) add(k key, amount int) {
	counter := d.at(k, "string")
	old, _ := strconv.Atoi(counter.text) //nolint:errcheck // A new counter is empty, which counts as zero.
	counter.text = strconv.Itoa(old + amount)
}

// push is RPUSH.
func (d dataset) push(k key, texts ...string) {
	list := d.at(k, "list")
	list.sequence = append(list.sequence, texts...)
}

// equal compares two values, either of which may be missing. An expiry may be late by drift.
func equal(got, want *value, drift time.Duration) bool {
	if got == nil || want == nil {
		return got == want
	}
	return got.kind == want.kind && sameExpiry(got.expiry, want.expiry, drift) && got.text == want.text &&
		slices.Equal(got.sequence, want.sequence) && maps.Equal(got.parts, want.parts)
}

func sameExpiry(got, want int64, drift time.Duration) bool {
	return got >= want && got <= want+drift.Milliseconds()
}

// difference says how two values differ that are not equal.
func difference(k key, got, want *value) string {
	switch {
	case got == nil:
		return fmt.Sprintf("%s is missing", k)
	case want == nil:
		return fmt.Sprintf("%s is unexpected (a %s)", k, got.kind)
	case got.kind != want.kind:
		return fmt.Sprintf("%s is a %s, and should be a %s", k, got.kind, want.kind)
	case got.text != want.text:
		return fmt.Sprintf("%s is %s, and should be %s", k, brief(got.text), brief(want.text))
	case len(got.sequence) != len(want.sequence):
		return fmt.Sprintf("%s has %d elements, and should have %d", k, len(got.sequence), len(want.sequence))
	}
	for i, element := range got.sequence {
		if element != want.sequence[i] {
			return fmt.Sprintf("%s has %s at index %d, and should have %s", k, brief(element), i, brief(want.sequence[i]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(want.parts)) {
		if part, found := got.parts[name]; !found {
			return fmt.Sprintf("%s lacks %s", k, brief(name))
		} else if part != want.parts[name] {
			return fmt.Sprintf("%s has %s for %s, and should have %s", k, brief(part), brief(name), brief(want.parts[name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(got.parts)) {
		if _, found := want.parts[name]; !found {
			return fmt.Sprintf("%s should not have %s", k, brief(name))
		}
	}
	return fmt.Sprintf("%s expires %s, and should expire %s", k, when(got.expiry), when(want.expiry))
}

func brief(text string) string {
	if len(text) <= 60 {
		return strconv.Quote(text)
	}
	return fmt.Sprintf("%q... (%d bytes, CRC %08x)", text[:16], len(text), crc32.ChecksumIEEE([]byte(text)))
}

func when(expiry int64) string {
	if expiry == 0 {
		return "never"
	}
	return "at " + time.UnixMilli(expiry).UTC().Format(time.RFC3339Nano)
}

// randomBytes is the source of all large values. They are slices of it, so they cost neither time nor memory to make.
var randomBytes = sync.OnceValue(func() string {
	bytes := make([]byte, 4<<20)
	rand.NewChaCha8([32]byte{}).Read(bytes) //nolint:errcheck // It cannot fail.
	return string(bytes)
})

// noise returns bytes that do not compress, and that depend only on the arguments.
func noise(seed, size int) string {
	all := randomBytes()
	start := rand.NewPCG(uint64(seed), 0).Uint64() % uint64(len(all)-size)
	return all[start:][:size]
}
