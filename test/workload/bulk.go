package workload

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// mixedValueSize is about what a value of the mixed series takes of Redis's memory, on average.
	mixedValueSize = 18_500
	// keysPerPipeline makes a pipeline of mixed values about 4 MiB.
	keysPerPipeline = 256
)

// The indexes of Workload.bulk.
const (
	mixedSeries = iota
	tinySeries
)

// series is numbered keys in database 0 that are written once. A value follows from its number, so none is kept.
type series struct {
	prefix string
	value  func(number int, farFuture int64) *value
	fills  []fill
}

// fill says that the first so many keys of a series were acknowledged at a time.
type fill struct {
	keys int
	at   time.Time
}

func (s *series) key(number int) key { return key{name: s.prefix + strconv.Itoa(number)} }

// size is the number of keys that were acknowledged by a time.
func (s *series) size(by time.Time) (keys int) {
	for _, f := range s.fills {
		if !f.at.After(by) {
			keys = f.keys
		}
	}
	return keys
}

// number is the inverse of key, for the first so many keys.
func (s *series) number(k key, size int) (int, bool) {
	digits, found := strings.CutPrefix(k.name, s.prefix)
	if !found {
		return 0, false
	}
	number, err := strconv.Atoi(digits)
	return number, err == nil && number >= 0 && number < size && s.key(number) == k
}

func tinyValue(number int, _ int64) *value { return &value{kind: "string", text: strconv.Itoa(number)} }

// mixedValue has about 16 KiB, in any type. One in a thousand has a MiB, and one in five expires.
func mixedValue(number int, farFuture int64) *value {
	const elements, elementSize = 32, 500
	kinds := []string{"string", "hash", "list", "string", "set", "zset", "stream"}
	v := &value{kind: kinds[number%len(kinds)], parts: map[string]string{}}
	if number%5 == 0 {
		v.expiry = farFuture + int64(number)
	}
	if number%1000 == 999 {
		v.kind, v.text = "string", noise(number, 1_000_000)
		return v
	}
	text := noise(number, elements*elementSize)
	for i := range elements {
		switch element := text[i*elementSize:][:elementSize]; v.kind {
		case "string":
			v.text = text
		case "hash":
			v.parts[strconv.Itoa(i)] = element
		case "list":
			v.sequence = append(v.sequence, element)
		case "set":
			v.parts[element] = ""
		case "zset":
			v.parts[element] = strconv.Itoa(i)
		case "stream":
			id := entryID(i, 0)
			v.sequence, v.parts[lastIDPart] = append(v.sequence, entry(id, "data", element)), id
		}
	}
	return v
}

// creation is the commands that make a value of a series, all at once.
func creation(name string, v *value) (commands []command) {
	arguments := command{map[string]string{"string": "set", "hash": "hset", "list": "rpush", "set": "sadd", "zset": "zadd"}[v.kind], name}
	switch v.kind {
	case "string":
		arguments = append(arguments, v.text)
	case "list":
		for _, element := range v.sequence {
			arguments = append(arguments, element)
		}
	case "stream":
		for _, text := range v.sequence {
			words := strings.SplitN(text, " ", 3)
			commands = append(commands, command{"xadd", name, words[0], words[1], words[2]})
		}
	}
	for part, text := range v.parts {
		switch v.kind {
		case "hash":
			arguments = append(arguments, part, text)
		case "set":
			arguments = append(arguments, part)
		case "zset":
			arguments = append(arguments, text, part)
		}
	}
	if v.kind != "stream" {
		commands = []command{arguments}
	}
	if v.expiry != 0 {
		commands = append(commands, command{"pexpireat", name, v.expiry})
	}
	if len(commands) == 1 {
		return commands
	}
	return append(append([]command{{"multi"}}, commands...), command{"exec"})
}

// Fill adds data of every type that takes about so much of Redis's memory. The primaries must not change meanwhile.
func (w *Workload) Fill(ctx context.Context, bytes int64) error {
	return w.extend(ctx, w.bulk[mixedSeries], int(bytes/mixedValueSize)+1, keysPerPipeline)
}

// FillKeys is Fill, for so many tiny keys.
func (w *Workload) FillKeys(ctx context.Context, keys int) error {
	return w.extend(ctx, w.bulk[tinySeries], keys, 20*keysPerPipeline)
}

func (w *Workload) extend(ctx context.Context, s *series, keys, perPipeline int) error {
	r, err := w.newRouter(ctx, w.target, bulkTimeout)
	if err != nil {
		return err
	}
	defer r.close()
	begin := s.size(time.Now())
	for first, end, pipelines := begin, begin+keys, 1; first < end; first, pipelines = first+perPipeline, pipelines+1 {
		last := min(end, first+perPipeline)
		for number := first; number < last; number++ {
			name := s.key(number).name
			r.queue(name, creation(name, s.value(number, w.farFuture))...)
		}
		err := r.flush(ctx)
		if err == nil && pipelines%4 == 0 {
			err = r.awaitReplicas(ctx)
		}
		if err != nil {
			return fmt.Errorf("write the keys from %s on: %w", s.key(first).name, err)
		}
		s.fills = append(s.fills, fill{last, time.Now()})
	}
	return nil
}
