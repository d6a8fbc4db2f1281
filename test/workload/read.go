package workload

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"
)

// reader reads all that one instance has, a few MiB at a time.
type reader struct {
	*connection
	features
	visit func(key, *value)
}

func (r reader) readAll(ctx context.Context) error {
	if r.sharded {
		// Without this, a replica sends its clients to the primary.
		if err := r.ReadOnly(ctx).Err(); err != nil {
			return err
		}
	}
	all, err := r.Do(ctx, "function", "list", "withcode").Slice()
	if err != nil {
		return err
	}
	for _, library := range all {
		fields := fieldsOf(library)
		r.visit(key{libraries, textOf(fields["library_name"])}, &value{kind: "library", text: textOf(fields["library_code"])})
	}
	keyspace, err := r.info(ctx, "keyspace")
	if err != nil {
		return err
	}
	for name := range keyspace {
		database, err := strconv.Atoi(strings.TrimPrefix(name, "db"))
		if err == nil {
			err = r.readDatabase(ctx, database)
		}
		if err != nil {
			return fmt.Errorf("read %s: %w", name, err)
		}
	}
	return nil
}

func (r reader) readDatabase(ctx context.Context, database int) error {
	if err := r.send(ctx, command{"select", database}); err != nil {
		return err
	}
	for cursor := uint64(0); ; {
		names, next, err := r.Scan(ctx, cursor, "", keysPerPipeline).Result()
		if err != nil {
			return err
		}
		values, err := r.readKeys(ctx, names)
		if err != nil {
			return err
		}
		for name, v := range values {
			r.visit(key{database, name}, v)
		}
		if cursor = next; cursor == 0 {
			return nil
		}
	}
}

// readKeys takes three round trips: for types and expiries, for contents, and for the expiries of fields.
func (r reader) readKeys(ctx context.Context, names []string) (map[string]*value, error) {
	values, pipe := map[string]*value{}, r.Pipeline()
	kinds, expiries, contents := map[string]*redis.StatusCmd{}, map[string]*redis.Cmd{}, map[string]*redis.Cmd{}
	for _, name := range names {
		kinds[name], expiries[name] = pipe.Type(ctx, name), pipe.Do(ctx, "pexpiretime", name)
	}
	// A node of a Redis Cluster that has a key outside its slots fails here, with MOVED.
	if _, err := pipe.Exec(ctx); err != nil {
		return nil, err
	}
	for name, kind := range kinds {
		if kind.Val() == "none" {
			continue
		}
		expiry, _ := expiries[name].Val().(int64) // PEXPIRETIME answers with nothing else.
		v := &value{kind: kind.Val(), expiry: max(expiry, 0), parts: map[string]string{}}
		if v.kind == "string" && strings.HasSuffix(name, hyperLogLogSuffix) {
			v.kind = "hyperloglog"
		}
		values[name], contents[name] = v, pipe.Do(ctx, readCommand(name, v.kind)...)
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return nil, err
	}
	for name, v := range values {
		if err := v.parse(contents[name].Val()); err != nil {
			return nil, err
		}
	}
	return values, r.readFieldExpiries(ctx, values)
}

func readCommand(name, kind string) command {
	switch kind {
	case "string":
		return command{"get", name}
	case "hyperloglog":
		return command{"pfcount", name}
	case "list":
		return command{"lrange", name, 0, -1}
	case "set":
		return command{"smembers", name}
	case "hash":
		return command{"hgetall", name}
	case "zset":
		return command{"zrange", name, 0, -1, "withscores"}
	case "stream":
		return command{"xinfo", "stream", name, "full", "count", 0}
	}
	// The workload writes no other type, so the key is unexpected whatever it holds.
	return command{"exists", name}
}

// parse takes the reply to readCommand.
func (v *value) parse(reply any) error {
	switch v.kind {
	case "list":
		for _, element := range elements(reply) {
			v.sequence = append(v.sequence, textOf(element))
		}
	case "set":
		for _, member := range elements(reply) {
			v.parts[textOf(member)] = ""
		}
	case "hash":
		for field, text := range fieldsOf(reply) {
			v.parts[field] = textOf(text)
		}
	case "zset":
		// Servers print the same score in different ways.
		for member, text := range fieldsOf(reply) {
			number, err := strconv.ParseFloat(textOf(text), 64)
			if err != nil {
				return err
			}
			v.parts[member] = score(number)
		}
	case "stream":
		v.parseStream(fieldsOf(reply))
	default:
		v.text = textOf(reply)
	}
	return nil
}

// parseStream leaves out times, and a group's entries-read and lag, which replicas do not keep exactly.
func (v *value) parseStream(stream map[string]any) {
	v.parts[lastIDPart] = textOf(stream["last-generated-id"])
	for _, each := range elements(stream["entries"]) {
		idAndFields := elements(each)
		words := []string{textOf(idAndFields[0])}
		for _, word := range elements(idAndFields[1]) {
			words = append(words, textOf(word))
		}
		v.sequence = append(v.sequence, strings.Join(words, " "))
	}
	for _, each := range elements(stream["groups"]) {
		fields := fieldsOf(each)
		name := textOf(fields["name"])
		v.parts[groupPart(name)] = textOf(fields["last-delivered-id"])
		for _, consumer := range elements(fields["consumers"]) {
			v.parts[consumerPart(name, textOf(fieldsOf(consumer)["name"]))] = ""
		}
		for _, pending := range elements(fields["pending"]) {
			row := elements(pending)
			id, consumer, deliveries := textOf(row[0]), textOf(row[1]), textOf(row[3])
			v.parts[pendingPart(name, id)] = delivery(consumer, deliveries)
		}
	}
}

func (r reader) readFieldExpiries(ctx context.Context, values map[string]*value) error {
	const firstField = 4
	pipe, replies := r.Pipeline(), map[*value]*redis.Cmd{}
	for name, v := range values {
		if r.fieldExpiry && v.kind == "hash" && len(v.parts) > 0 {
			arguments := command{"hpexpiretime", name, "fields", len(v.parts)}
			for field := range v.parts {
				arguments = append(arguments, field)
			}
			replies[v] = pipe.Do(ctx, arguments...)
		}
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return err
	}
	for v, reply := range replies {
		for i, expiry := range elements(reply.Val()) {
			if text := textOf(expiry); text != "-1" {
				v.parts[fieldExpiryPart(textOf(reply.Args()[firstField+i]))] = text
			}
		}
	}
	return nil
}

// elements returns those of a reply that is an array, and nothing for any other.
func elements(reply any) []any {
	if array, ok := reply.([]any); ok {
		return array
	}
	return nil
}

// fieldsOf reads an array in which names and values alternate.
func fieldsOf(reply any) map[string]any {
	array := elements(reply)
	fields := make(map[string]any, len(array)/2)
	for i := 0; i+1 < len(array); i += 2 {
		fields[textOf(array[i])] = array[i+1]
	}
	return fields
}

func textOf(reply any) string {
	if text, ok := reply.(string); ok {
		return text
	}
	return fmt.Sprint(reply)
}
