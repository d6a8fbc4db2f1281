package workload

import (
	"fmt"
	"strconv"
	"time"
)

const (
	// shortExpiry is the life of the keys that must be gone when the judge looks.
	shortExpiry = 100 * time.Millisecond
	// otherDatabase is one in which no lane begins.
	otherDatabase = 9
	// hyperLogLogSuffix tells the judge to count a string. With up to hyperLogLogSize of these elements, the count is exact.
	hyperLogLogSuffix = ":visitors"
	hyperLogLogSize   = 32

	sharedLibrary     = "workload"
	sharedLibraryCode = `#!lua name=workload
redis.register_function('workload_record', function(keys, args)
  redis.call('incr', keys[1])
  return redis.call('rpush', keys[2], args[1])
end)`
	script = `redis.call('incr', KEYS[1]); return redis.call('hset', KEYS[2], ARGV[1], 'done')`

	// The step of kind wake follows that of kind push, though its command is sent first.
	kindPush = "push to a blocked client"
	kindWake = "blocking pop"
)

// step is commands that take effect together or not at all, and that effect on the model.
type step struct {
	commands []command
	apply    func(dataset)
}

func one(arguments command, apply func(dataset)) step { return step{[]command{arguments}, apply} }

// operation makes a lane's step of one kind, in each round. Most steps add to what earlier rounds have left, so that
// a later step does not hide the loss of an earlier one.
type operation struct {
	kind string
	step func(l *lane, round int) step
}

// operationsFor lists the operations of a round, in their order.
func operationsFor(f features) []operation {
	all := []operation{
		{"string", setString}, {"counter", count}, {"transaction", transact}, {"script", evaluate}, {"function", callFunction},
		{"bitmap", setBit}, {"HyperLogLog", addVisitor}, {"geo", addPlace}, {"list", pushTwo}, {"pop", popOne},
		{"set", addMembers}, {"hash", setFields}, {"sorted set", addScores},
		{"stream", addEntry(1)}, {"consumer group", joinGroup}, {"second entry", addEntry(2)},
		{"pending entries", readGroup}, {"acknowledged entry", acknowledgeEntry},
		{kindPush, pushJob}, {kindWake, takeJob},
		{"far expiry", setExpiring}, {"changed expiry", expireSet}, {"short expiry", setShortLived},
		{"large value", setLarge}, {"deletion", deleteString},
	}
	if f.fieldExpiry {
		all = append(all, operation{"field expiry", expireField})
	}
	if !f.sharded {
		// A Redis Cluster has one database, and its libraries belong to no slot.
		all = append(all, operation{"other database", countElsewhere}, operation{"library", loadLibrary})
	}
	return all
}

func setString(l *lane, round int) step {
	k, text := l.key(fmt.Sprint("string", round)), fmt.Sprint("\x00\r\n\xff", round)
	return one(command{"set", k.name, text}, func(d dataset) { d.at(k, "string").text = text })
}

func deleteString(l *lane, round int) step {
	k := l.key(fmt.Sprint("string", round-1))
	return one(command{"del", k.name}, func(d dataset) { delete(d, k) })
}

func count(l *lane, round int) step {
	k := l.key("counter")
	return one(command{"incrby", k.name, round + 1}, func(d dataset) { d.add(k, round+1) })
}

func transact(l *lane, round int) step {
	balance, ledger := l.key("balance"), l.key("ledger")
	return step{
		[]command{{"multi"}, {"decrby", balance.name, round + 1}, {"rpush", ledger.name, round}, {"exec"}},
		func(d dataset) {
			d.add(balance, -round-1)
			d.push(ledger, strconv.Itoa(round))
		},
	}
}

func countElsewhere(l *lane, _ int) step {
	k := key{otherDatabase, l.key("elsewhere").name}
	return step{
		[]command{{"multi"}, {"select", k.database}, {"incr", k.name}, {"select", l.database}, {"exec"}},
		func(d dataset) { d.add(k, 1) },
	}
}

func evaluate(l *lane, round int) step {
	runs, results := l.key("script-runs"), l.key("script-results")
	return one(command{"eval", script, 2, runs.name, results.name, round}, func(d dataset) {
		d.add(runs, 1)
		d.at(results, "hash").parts[strconv.Itoa(round)] = "done"
	})
}

func callFunction(l *lane, round int) step {
	calls, results := l.key("function-calls"), l.key("function-results")
	return one(command{"fcall", "workload_record", 2, calls.name, results.name, round}, func(d dataset) {
		d.add(calls, 1)
		d.push(results, strconv.Itoa(round))
	})
}

func loadLibrary(l *lane, round int) step {
	k := key{libraries, l.name}
	code := fmt.Sprintf("#!lua name=%s\nredis.register_function('%[1]s', function() return %d end)", k.name, round)
	return one(command{"function", "load", "replace", code}, func(d dataset) { d.at(k, "library").text = code })
}

func setBit(l *lane, round int) step {
	k, bit := l.key("bitmap"), 3*round
	return one(command{"setbit", k.name, bit, 1}, func(d dataset) {
		bitmap := d.at(k, "string")
		bytes := make([]byte, bit/8+1)
		copy(bytes, bitmap.text)
		bytes[bit/8] |= 0x80 >> (bit % 8)
		bitmap.text = string(bytes)
	})
}

func addVisitor(l *lane, round int) step {
	k := l.key("daily" + hyperLogLogSuffix)
	return one(command{"pfadd", k.name, round % hyperLogLogSize}, func(d dataset) {
		d.at(k, "hyperloglog").text = strconv.Itoa(min(round+1, hyperLogLogSize))
	})
}

func addPlace(l *lane, round int) step {
	k, longitude, latitude := l.key("places"), float64(round%170)+0.3, 40.7-float64(round%100)
	return one(command{"geoadd", k.name, longitude, latitude, round}, func(d dataset) {
		d.at(k, "zset").parts[strconv.Itoa(round)] = score(geohash(longitude, latitude))
	})
}

// geohash is the score that GEOADD gives a place: 26 bits of each coordinate, interleaved.
func geohash(longitude, latitude float64) float64 {
	const bits, maxLatitude = 26, 85.05112878
	x, y := uint64((longitude+180)/360*(1<<bits)), uint64((latitude+maxLatitude)/(2*maxLatitude)*(1<<bits))
	var hash uint64
	for bit := range bits {
		hash |= (x>>bit&1)<<(2*bit+1) | (y>>bit&1)<<(2*bit)
	}
	return float64(hash)
}

func pushTwo(l *lane, round int) step {
	k, first, second := l.key("list"), strconv.Itoa(round), fmt.Sprint("element ", round)
	return one(command{"rpush", k.name, first, second}, func(d dataset) { d.push(k, first, second) })
}

func popOne(l *lane, _ int) step {
	k := l.key("list")
	return one(command{"lpop", k.name}, func(d dataset) { d[k].sequence = d[k].sequence[1:] })
}

func addMembers(l *lane, round int) step {
	k, first, second := l.key("set"), strconv.Itoa(round), fmt.Sprint("member ", round)
	return one(command{"sadd", k.name, first, second}, func(d dataset) {
		set := d.at(k, "set")
		set.parts[first], set.parts[second] = "", ""
	})
}

func setFields(l *lane, round int) step {
	k, field := l.key("hash"), fmt.Sprint("field", round)
	return one(command{"hset", k.name, field, "text", "latest", field}, func(d dataset) {
		hash := d.at(k, "hash")
		hash.parts[field], hash.parts["latest"] = "text", field
	})
}

func addScores(l *lane, round int) step {
	k, number := l.key("ranking"), float64(round)+0.1
	return one(command{"zadd", k.name, number, round, -number, "latest"}, func(d dataset) {
		ranking := d.at(k, "zset")
		ranking.parts[strconv.Itoa(round)], ranking.parts["latest"] = score(number), score(-number)
	})
}

// In each round a stream gets two entries. A consumer reads both, and leaves the second pending.
const group = "workers"

func entryID(round, number int) string { return fmt.Sprintf("%d-%d", round+1, number) }
func consumerOf(round int) string      { return fmt.Sprint("worker", round) }

func addEntry(number int) func(*lane, int) step {
	return func(l *lane, round int) step {
		k, id := l.key("stream"), entryID(round, number)
		return one(command{"xadd", k.name, id, "event", round}, func(d dataset) {
			stream := d.at(k, "stream")
			stream.sequence, stream.parts[lastIDPart] = append(stream.sequence, entry(id, "event", strconv.Itoa(round))), id
		})
	}
}

// joinGroup creates the group, and in later rounds a consumer that has not read yet.
func joinGroup(l *lane, round int) step {
	k, consumer := l.key("stream"), consumerOf(round)
	if round == 0 {
		return one(command{"xgroup", "create", k.name, group, 0}, func(d dataset) { d[k].parts[groupPart(group)] = "0-0" })
	}
	return one(command{"xgroup", "createconsumer", k.name, group, consumer}, func(d dataset) {
		d[k].parts[consumerPart(group, consumer)] = ""
	})
}

func readGroup(l *lane, round int) step {
	k, consumer := l.key("stream"), consumerOf(round)
	return one(command{"xreadgroup", "group", group, consumer, "streams", k.name, ">"}, func(d dataset) {
		parts := d[k].parts
		parts[groupPart(group)], parts[consumerPart(group, consumer)] = entryID(round, 2), ""
		parts[pendingPart(group, entryID(round, 1))] = delivery(consumer, "1")
		parts[pendingPart(group, entryID(round, 2))] = delivery(consumer, "1")
	})
}

func acknowledgeEntry(l *lane, round int) step {
	k, id := l.key("stream"), entryID(round, 1)
	return one(command{"xack", k.name, group, id}, func(d dataset) { delete(d[k].parts, pendingPart(group, id)) })
}

func pushJob(l *lane, round int) step {
	k := l.key("jobs")
	return one(command{"rpush", k.name, round}, func(d dataset) { d.push(k, strconv.Itoa(round)) })
}

func takeJob(l *lane, round int) step {
	jobs, taken := l.key("jobs"), l.key("jobs-taken")
	if round%2 == 1 {
		return one(command{"blpop", jobs.name, 0}, func(d dataset) { delete(d, jobs) })
	}
	return one(command{"blmove", jobs.name, taken.name, "left", "right", 0}, func(d dataset) {
		d.push(taken, d[jobs].sequence...)
		delete(d, jobs)
	})
}

// expiry is far off, and a minute later in each round.
func (l *lane) expiry(round int) int64 { return l.farFuture + int64(round)*time.Minute.Milliseconds() }

func setExpiring(l *lane, round int) step {
	k, text, expiry := l.key("session"), strconv.Itoa(round), l.expiry(round)
	return one(command{"set", k.name, text, "pxat", expiry}, func(d dataset) {
		d[k] = &value{kind: "string", text: text, expiry: expiry}
	})
}

func expireSet(l *lane, round int) step {
	k, expiry := l.key("set"), l.expiry(round)
	return one(command{"pexpireat", k.name, expiry}, func(d dataset) { d[k].expiry = expiry })
}

func expireField(l *lane, round int) step {
	k, field, expiry := l.key("hash"), fmt.Sprint("field", round), l.expiry(round)
	return one(command{"hpexpireat", k.name, expiry, "fields", 1, field}, func(d dataset) {
		d[k].parts[fieldExpiryPart(field)] = strconv.FormatInt(expiry, 10)
	})
}

// setShortLived leaves nothing in the model, as the key has expired before the judge looks.
func setShortLived(l *lane, round int) step {
	return one(command{"set", l.key("lock").name, round, "px", shortExpiry.Milliseconds()}, func(dataset) {})
}

// setLarge writes more than Redis reads at once. The first lanes also keep a value that is larger than any buffer.
func setLarge(l *lane, round int) step {
	k, size := l.key("large"), 40<<10
	if round == 0 && l.number < 3 {
		k, size = l.key("huge"), 1<<20
	}
	text := noise(l.number<<20+round, size)
	return one(command{"set", k.name, text}, func(d dataset) { d.at(k, "string").text = text })
}
