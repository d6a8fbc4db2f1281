package redisadmin

import (
	"strconv"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

// Info is what the instance manager needs of INFO.
type Info struct {
	RunID string
	// Listening says whether the TCP port is open.
	Listening bool
	Loading   bool
	Keys      int64

	Primary       bool
	ReplicationID string
	Offset        int64
	// Fork is the offset that a primary was promoted at, and FormerID the replication id that it had then.
	Fork     int64
	FormerID string
	// Source is the host that a replica is pointed at, or empty when it is detached.
	Source     string
	SourcePort int
	// SourceEpoch is the epoch whose replication user it last was given.
	SourceEpoch int64
	LinkUp      bool
	// LinkDown is how long it has been without its primary.
	LinkDown time.Duration
	// NeverLinked says that it has been neither a primary nor attached to one since it started.
	NeverLinked bool
	// FailingOver says that a FAILOVER is under way, which may still roll back.
	FailingOver bool
	// Syncing says that a full sync is being received or loaded.
	Syncing bool
	// Replicas maps the IP of each replica that is online, and was heard lately, to the bytes it lags by.
	Replicas map[string]int64
	// Prompt counts those that were heard within the last second or two.
	Prompt int

	AppendOnly bool
	// Durable says that a write is on the disk before it is answered.
	Durable bool
	// Snapshots says that Redis has save points, and so also saves when it exits.
	Snapshots bool
	// Rewriting says that an AOF rewrite is running or due.
	Rewriting bool
	// DiskError says that Redis refuses writes because it cannot persist them.
	DiskError bool
	// ReadOnlyErrors counts the writes that were refused because this is a replica.
	ReadOnlyErrors int64
}

// LoadingFiles reports whether Redis is loading its own files. It replays an AOF with the rights of the user
// "default", which must therefore stay as they are until the load has ended.
func (info Info) LoadingFiles() bool { return info.Loading && !info.Syncing }

// Describe is the sample as a status has it. The zero value is a Redis that has not answered yet.
func (info Info) Describe() instanceapi.Redis {
	if info.RunID == "" {
		return instanceapi.Redis{State: instanceapi.StateUnknown}
	}
	redis := instanceapi.Redis{
		State: instanceapi.StateRunning, RunID: info.RunID, Role: instanceapi.RoleSlave,
		Offset: info.Offset, LinkUp: info.LinkUp, NeverLinked: info.NeverLinked, Replicas: info.Replicas,
	}
	if info.Loading {
		redis.State = instanceapi.StateLoading
	}
	if info.Primary {
		redis.Role = instanceapi.RoleMaster
	}
	if info.DiskError {
		redis.Failure, redis.FailureDetail = instanceapi.FailureDisk, "Redis cannot write its files"
	}
	return redis
}

const noReplicationID = "0000000000000000000000000000000000000000"

type fields map[string]string

// split parses "a=1,b=2" and the like.
func split(text, between, within string) fields {
	f := fields{}
	for entry := range strings.SplitSeq(text, between) {
		if name, value, found := strings.Cut(entry, within); found {
			f[name] = value
		}
	}
	return f
}

// number is zero for a field that is absent: INFO leaves out those that do not apply.
func (f fields) number(name string) int64 {
	n, err := strconv.ParseInt(f[name], 10, 64)
	if err != nil {
		return 0
	}
	return n
}

func parseInfo(text string, config map[string]string) Info {
	f := split(text, "\r\n", ":")
	snapshotsFail := f["rdb_last_bgsave_status"] == "err" && config["save"] != "" && config["stop-writes-on-bgsave-error"] == "yes"
	info := Info{
		RunID:          f["run_id"],
		Listening:      f.number("tcp_port") != 0,
		Loading:        f["loading"] == "1",
		Primary:        f["role"] == "master",
		ReplicationID:  f["master_replid"],
		SourceEpoch:    redisconf.EpochOfUser(config["masteruser"]),
		LinkUp:         f["master_link_status"] == "up",
		LinkDown:       time.Duration(f.number("master_link_down_since_seconds")) * time.Second,
		NeverLinked:    f["master_link_down_since_seconds"] == "-1" && f["master_replid2"] == noReplicationID,
		FailingOver:    f["master_failover_state"] != "no-failover",
		Durable:        f["aof_enabled"] == "1" && config["appendfsync"] == "always" && config["no-appendfsync-on-rewrite"] == "no",
		Syncing:        f["master_sync_in_progress"] == "1",
		AppendOnly:     f["aof_enabled"] == "1",
		Snapshots:      config["save"] != "",
		Rewriting:      f["aof_rewrite_in_progress"] == "1" || f["aof_rewrite_scheduled"] == "1",
		DiskError:      f["aof_last_write_status"] == "err" || snapshotsFail,
		ReadOnlyErrors: split(f["errorstat_READONLY"], ",", "=").number("count"),
	}
	if info.Primary {
		info.Offset, info.Fork = f.number("master_repl_offset"), f.number("second_repl_offset")-1
		info.FormerID = f["master_replid2"]
		info.Replicas, info.Prompt = parseReplicas(f, info.Offset)
	} else {
		info.Offset = f.number("slave_repl_offset")
		if f["master_port"] != redisconf.NowherePort {
			info.Source, info.SourcePort = f["master_host"], int(f.number("master_port"))
		}
	}
	for name, value := range f {
		if strings.HasPrefix(name, "db") {
			info.Keys += split(value, ",", "=").number("keys")
		}
	}
	return info
}

func parseReplicas(f fields, offset int64) (replicas map[string]int64, prompt int) {
	replicas = map[string]int64{}
	for i := range f.number("connected_slaves") {
		replica := split(f["slave"+strconv.FormatInt(i, 10)], ",", "=")
		if replica["state"] == "online" && replica.number("lag") <= redisconf.MaxReplicaLag {
			replicas[replica["ip"]] = max(0, offset-replica.number("offset"))
		}
		if replica["state"] == "online" && replica.number("lag") <= 1 {
			prompt++
		}
	}
	return replicas, prompt
}
