package admin

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// Info is what the instance manager needs of INFO.
type Info struct {
	RunID  string
	Server Server
	// Listening says whether the TCP port is open.
	Listening bool
	Loading   bool
	Keys      int64
	// LastingKeys counts those with no expiry, which no load may drop.
	LastingKeys int64
	// FailedCommands counts the commands from its AOF, or from its primary, that it could not run.
	FailedCommands int64
	// Dataset is the memory in use, less the buffers of clients, of replicas and of the AOF.
	Dataset int64
	// Work is the load, sync or save that is under way, if any.
	Work Work

	Primary       bool
	ReplicationID string
	Offset        int64
	// Standby says that it is the primary of a standby cluster. Redis then takes itself for a replica, of its own manager.
	Standby bool
	// Fork is the offset that a primary was promoted at, and FormerID the replication id that it had then.
	Fork     int64
	FormerID string
	// Source is the host that a replica is pointed at, or empty when it is detached.
	Source     string
	SourcePort int
	// Login is the user that it logs in to its primary as, and SourceEpoch is the epoch of that user.
	Login       string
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
	// Links counts the replicas that are connected, in whatever state.
	Links int
	// Backlog says that it keeps the end of the replication stream, as a partial resync from it needs.
	Backlog bool
	// NoElection says that, in cluster mode, it does not stand for election by itself.
	NoElection bool
	// Unseated says that, in cluster mode, Redis still takes itself for a primary. Primary is false, as it has no grant to be one.
	Unseated bool

	AppendOnly bool
	// Durable says that a write is on the disk before it is answered.
	Durable bool
	// Snapshots says that Redis has save points, and so also saves when it exits.
	Snapshots bool
	// AOFBase is the size of the AOF after its last rewrite or load.
	AOFBase int64
	// Rewriting says that an AOF rewrite is running or due.
	Rewriting bool
	// RewriteFailed says that the last one has failed.
	RewriteFailed bool
	// Saving says that a child is writing a snapshot, for the disk or for a replica. SaveFailed is about the last for the disk.
	Saving, SaveFailed bool
	// DiskError says that Redis refuses writes because it cannot persist them.
	DiskError bool
	// ReadOnlyErrors counts the writes that were refused because this is a replica.
	ReadOnlyErrors int64
}

// Work is something that takes Redis a time that grows with its data.
type Work struct {
	What string
	// Done is how far it has come, such as "43%".
	Done string
}

// LoadingFiles reports whether Redis is loading its own files. It replays an AOF with the rights of the user
// "default", which must therefore stay as they are until the load has ended.
func (info Info) LoadingFiles() bool { return info.Loading && !info.Syncing }

// LoadedDataset is Dataset, or zero while only a part of it is loaded.
func (info Info) LoadedDataset() int64 {
	if info.Loading {
		return 0
	}
	return info.Dataset
}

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
		Server:         parseServer(f),
		Login:          config["masteruser"],
		Listening:      f.number("tcp_port") != 0,
		Loading:        f["loading"] == "1",
		Primary:        f["role"] == "master",
		ReplicationID:  f["master_replid"],
		SourceEpoch:    conf.EpochOfUser(config["masteruser"]),
		LinkUp:         f["master_link_status"] == "up",
		LinkDown:       time.Duration(f.number("master_link_down_since_seconds")) * time.Second,
		NeverLinked:    f["master_link_down_since_seconds"] == "-1" && f["master_replid2"] == noReplicationID,
		FailingOver:    f["master_failover_state"] != "no-failover",
		Durable:        f["aof_enabled"] == "1" && config["appendfsync"] == "always" && config["no-appendfsync-on-rewrite"] == "no",
		Syncing:        f["master_sync_in_progress"] == "1",
		AppendOnly:     f["aof_enabled"] == "1",
		AOFBase:        f.number("aof_base_size"),
		Snapshots:      config["save"] != "",
		Rewriting:      f["aof_rewrite_in_progress"] == "1" || f["aof_rewrite_scheduled"] == "1",
		DiskError:      f["aof_last_write_status"] == "err" || snapshotsFail,
		ReadOnlyErrors: split(f["errorstat_READONLY"], ",", "=").number("count"),
		FailedCommands: f.number("unexpected_error_replies"),
		Dataset:        parseDataset(f),
		Work:           parseWork(f),
		Links:          int(f.number("connected_slaves")) - strings.Count(text, tapMark),
		Backlog:        f["repl_backlog_active"] == "1",
		NoElection:     config[conf.NoElection] == "yes",
		RewriteFailed:  f["aof_enabled"] == "1" && f["aof_last_bgrewrite_status"] == "err",
		Saving:         f["rdb_bgsave_in_progress"] == "1",
		SaveFailed:     f["rdb_last_bgsave_status"] == "err",
	}
	if !info.Primary && info.Login == conf.StandbyLogin && f["master_port"] != conf.NowherePort {
		info.Primary, info.Standby, info.LinkUp, info.LinkDown = true, true, false, 0
	}
	if info.Primary {
		info.Offset, info.Fork = f.number("master_repl_offset"), f.number("second_repl_offset")-1
		info.FormerID = f["master_replid2"]
		info.Replicas, info.Prompt = parseReplicas(f, info.Offset)
	} else {
		info.Offset = f.number("slave_repl_offset")
		if f["master_port"] != conf.NowherePort {
			info.Source, info.SourcePort = f["master_host"], int(f.number("master_port"))
		}
	}
	for name, value := range f {
		if strings.HasPrefix(name, "db") {
			database := split(value, ",", "=")
			info.Keys += database.number("keys")
			// A hash whose fields all expire is gone too, and the two families count such hashes under different names.
			expiring := database.number("expires") + database.number("subexpiry") + database.number("keys_with_volatile_items")
			info.LastingKeys += max(0, database.number("keys")-expiring)
		}
	}
	return info
}

func parseDataset(f fields) int64 {
	buffers := f.number("mem_total_replication_buffers") + f.number("mem_clients_normal") + f.number("mem_aof_buffer") +
		f.number("mem_replica_full_sync_buffer")
	return max(0, f.number("used_memory")-buffers)
}

func parseWork(f fields) Work {
	percent := func(name string) string {
		whole, _, _ := strings.Cut(strings.TrimSuffix(f[name], "%"), ".")
		return whole + "%"
	}
	switch syncing := f["master_sync_in_progress"] == "1"; {
	case syncing && f["loading"] == "1" && f.number("loading_total_bytes") > 1:
		return Work{"loading a full sync", percent("loading_loaded_perc")}
	case syncing:
		return Work{"receiving a full sync", fmt.Sprintf("%d MiB", max(f.number("master_sync_read_bytes"), f.number("loading_loaded_bytes"))>>20)}
	case f["loading"] == "1":
		return Work{"loading its files", percent("loading_loaded_perc")}
	case f["aof_rewrite_in_progress"] == "1":
		return Work{"rewriting its AOF", percent("current_fork_perc")}
	case f["rdb_bgsave_in_progress"] == "1":
		return Work{"writing a snapshot", percent("current_fork_perc")}
	default:
		return Work{}
	}
}

func parseReplicas(f fields, offset int64) (replicas map[string]int64, prompt int) {
	replicas = map[string]int64{}
	for i := range f.number("connected_slaves") {
		replica := split(f["slave"+strconv.FormatInt(i, 10)], ",", "=")
		if replica["port"] == tapPort {
			continue
		}
		if replica["state"] == "online" && replica.number("lag") <= conf.MaxReplicaLag {
			replicas[replica["ip"]] = max(0, offset-replica.number("offset"))
		}
		if replica["state"] == "online" && replica.number("lag") <= 1 {
			prompt++
		}
	}
	return replicas, prompt
}
