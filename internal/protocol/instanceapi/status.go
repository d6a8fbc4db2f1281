// Package instanceapi is the protocol of the instance manager's port: its messages, their signatures,
// and a client. An operator talks to managers of the previous release, so fields are only ever added.
package instanceapi

import (
	"time"

	"k8s.io/apimachinery/pkg/types"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

// Status is the answer to GET /v1/status, and to each of the operator's requests. It holds no secret.
type Status struct {
	Pod    string    `json:"pod"`
	PodUID types.UID `json:"podUID"`
	// Boot differs for each start of the manager. Within it, Sequence orders the answers, and Revision
	// counts the changes that end a long poll: all but those of offsets and durations.
	Boot     string `json:"boot"`
	Sequence uint64 `json:"sequence"`
	Revision uint64 `json:"revision"`

	Ready  bool `json:"ready"`
	Fenced bool `json:"fenced"`

	Redis
	Data   Data   `json:"data"`
	Config Config `json:"config"`
	Memory Memory `json:"memory,omitzero"`
	Vote   Vote   `json:"vote"`
	// Lease is set while the manager renews a grant.
	Lease *Lease `json:"lease,omitempty"`
	// Gate is set when clients reach Redis through the sync gate.
	Gate *Gate `json:"gate,omitempty"`
	// Handover is this Redis's part in its latest switchover.
	Handover Handover `json:"handover,omitzero"`
	// Forwarding says that the manager has taken over Redis's port, and passes clients on to the primary.
	Forwarding bool `json:"forwarding,omitempty"`
	// Released acknowledges a fence: Redis is not, and will never be, the primary of an epoch up to this.
	Released int64 `json:"released"`
	// Sentinel is set in a Sentinel's pod, while that answers.
	Sentinel *Sentinel `json:"sentinel,omitempty"`
	// Member is set in cluster mode, once the instance has an identity.
	Member *Member `json:"member,omitempty"`

	Access Access `json:"access,omitzero"`
	// Tasks are those that are running or have lately ended, by ID.
	Tasks map[string]TaskState `json:"tasks,omitempty"`
	// RestoreFailure is why the last attempt to load the backup of spec.bootstrap failed.
	RestoreFailure string `json:"restoreFailure,omitempty"`
	// Source is set while the instance is to follow an outside Redis.
	Source *Source `json:"source,omitempty"`
	// Standby is set while it is the read-only primary of a standby cluster.
	Standby *Standby `json:"standby,omitempty"`
	// Archive is set while it archives.
	Archive *Archive `json:"archive,omitempty"`
}

// Access says which credentials Redis has taken up.
type Access struct {
	Revision string `json:"revision"`
	// Refusal is why it has not taken their certificate or their users. It then has the last that were accepted.
	Refusal string `json:"refusal,omitempty"`
	// Withheld names the administrative commands that some user's rules ask for in vain.
	Withheld string `json:"withheld,omitempty"`
}

// Source describes a replica of an outside Redis.
type Source struct {
	// Left says that it has synced with the source, and then left it for good.
	Left bool `json:"left,omitempty"`
	// Cluster says that the source is another cluster of this operator, which only one instance is to follow.
	Cluster bool `json:"cluster,omitempty"`
	// Lag is the bytes that it lacks, unless Failure says why that is unknown.
	Lag     int64  `json:"lag"`
	Failure string `json:"failure,omitempty"`
}

// State is the state of the Redis process.
type State string

// The states of the Redis process.
const (
	// StateUnknown means that the manager has not heard from the supervisor, or from Redis.
	StateUnknown State = "Unknown"
	StateStopped State = "Stopped"
	StateLoading State = "Loading"
	StateRunning State = "Running"
	// StateSuspended is a primary that the supervisor has frozen because its lease ran out.
	StateSuspended State = "Suspended"
	// StateStopping is a Redis that takes no more writes, and whose manager is seeing its data to safety.
	StateStopping State = "Stopping"
)

// OutOfMemory is the detail of FailureOutOfMemory.
const OutOfMemory = "Redis is killed as it loads its data, for lack of memory; raise spec.resources.limits.memory"

// Failure is a way for Redis to be of no use.
type Failure string

// The failures of Redis.
const (
	FailureUnresponsive Failure = "Unresponsive"
	FailureDisk         Failure = "Disk"
	FailureCrashing     Failure = "Crashing"
	// FailureOutOfMemory is a Redis that is killed again and again, alone or with its container.
	FailureOutOfMemory Failure = "OutOfMemory"
	// FailureTooOld is a replica that could not read the primary's data, and so does not ask for it.
	FailureTooOld Failure = "TooOld"
)

// The roles, in Redis's words.
const (
	RoleMaster = "master"
	RoleSlave  = "slave"
)

// Redis describes the Redis process.
type Redis struct {
	State         State   `json:"state"`
	Failure       Failure `json:"failure,omitempty"`
	FailureDetail string  `json:"failureDetail,omitempty"`
	RunID         string  `json:"runID,omitempty"`
	Role          string  `json:"role,omitempty"`
	Offset        int64   `json:"replicationOffset"`
	// Port is where replicas connect, and Format is the newest RDB version that it reads and writes.
	Port   int `json:"port,omitempty"`
	Format int `json:"format,omitempty"`
	// NeverLinked says that this process has never been a primary, or been attached to one.
	NeverLinked bool `json:"neverLinked,omitempty"`
	// GrantEpoch is that of the Lease, as it has last read that. Older managers leave it zero.
	GrantEpoch int64 `json:"grantEpoch,omitempty"`
	// Following is the epoch whose primary a replica is pointed at, or zero when it is detached.
	Following int64 `json:"following"`
	LinkUp    bool  `json:"masterLinkUp"`
	// Replicas are those that a primary has heard from lately, by IP, with the bytes they lag by.
	Replicas map[string]int64 `json:"replicas,omitempty"`
	// Behind names the members that have not been among these for ten seconds.
	Behind []string `json:"behind,omitempty"`
	// Due is what a primary asks of a replica that is to count as current: its offset of ten seconds ago, or its last.
	Due int64 `json:"due,omitempty"`
	// Lagging says that a replica lacks what its primary, in the last heartbeat, said was due.
	Lagging bool `json:"lagging,omitempty"`
	// Stop says how far a Redis in StateStopping has come.
	Stop Stop `json:"stop,omitzero"`
	// Progress describes a load, save, sync or stop that has lasted more than a moment.
	Progress string `json:"progress,omitempty"`
}

// Unknown is what is left of a report once its process, or its container, is gone.
func (r Redis) Unknown() Redis {
	if r.Failure == FailureOutOfMemory {
		return Redis{State: StateUnknown, Failure: r.Failure, FailureDetail: r.FailureDetail}
	}
	return Redis{State: StateUnknown}
}

// Stop describes an orderly stop.
type Stop struct {
	// Draining says that a primary is still sending its last writes to its replicas, for which it needs its lease.
	Draining bool `json:"draining,omitempty"`
	// Final says that the data and its position will change no more.
	Final bool `json:"final,omitempty"`
}

// Memory describes the room that a Redis has, in bytes.
type Memory struct {
	// Limit is that of its container, or zero if there is none.
	Limit int64 `json:"limit,omitempty"`
	// Dataset is what its data takes, once that is loaded.
	Dataset int64 `json:"dataset,omitempty"`
}

// Certainty says how well a position is known.
type Certainty string

const (
	// Live is the position of a process that has been running since it took part in that epoch.
	Live Certainty = "Live"
	// Exact is the position of files that Redis left in a clean exit, or of no files at all.
	Exact Certainty = "Exact"
	// AtLeast is the position of files that a crash left. They may hold a few seconds more.
	AtLeast Certainty = "AtLeast"
)

// Data describes the dataset.
type Data struct {
	Position  grant.Position `json:"position"`
	Certainty Certainty      `json:"certainty"`
	// Durable says that the files hold every write that it acknowledged as the primary of that epoch.
	Durable bool `json:"durable,omitempty"`
	// SetAside counts the earlier datasets that are kept on the volume.
	SetAside int32 `json:"setAside,omitempty"`
	// SetAsideBytes is the size of their files.
	SetAsideBytes int64 `json:"setAsideBytes,omitempty"`
	// Incomplete says why the files are known to hold less than they should. Expected is what they should hold.
	Incomplete string         `json:"incomplete,omitempty"`
	Expected   grant.Position `json:"expected,omitzero"`
	// CutShort says that Redis was killed the last time that it was asked to stop.
	CutShort bool `json:"cutShort,omitempty"`
	// FirstRewrite says that there is no AOF of this data yet, so that a crash would lose the latest writes.
	FirstRewrite bool `json:"firstRewrite,omitempty"`
	// RewriteFailed says that the last AOF rewrite has failed, so that the AOF only grows.
	RewriteFailed bool `json:"rewriteFailed,omitempty"`
}

// Config says how much of the spec Redis has taken up.
type Config struct {
	Generation int64 `json:"generation"`
	// File is the revision of status.configFile, if there is one.
	File string `json:"file,omitempty"`
	// Rejected names each option that Redis refused, with its reason.
	Rejected []string `json:"rejected,omitempty"`
	// AwaitingRestart names the changed options that Redis reads only when it starts.
	AwaitingRestart []string `json:"awaitingRestart,omitempty"`
}

// Vote describes the manager as a voter.
type Vote struct {
	// Promised is the highest epoch whose heartbeats it refuses.
	Promised int64 `json:"promised"`
	// Silence is the time since it last accepted a heartbeat, or else since it started.
	Silence time.Duration `json:"silence"`
	// Heard is the epoch of the last heartbeat.
	Heard int64 `json:"heard"`
	// Revision is that of the grant that this heartbeat was sent under.
	Revision int64 `json:"revision,omitempty"`
	// Vouches says that this heartbeat is under half a lease old, and said that Redis was well.
	Vouches bool `json:"vouches"`
	// Lapsed says that the silence has lasted a whole lease.
	Lapsed bool `json:"lapsed"`
}

// Lease describes the manager as the holder of a grant.
type Lease struct {
	Grant grant.Grant `json:"grant"`
	// Renewed is the revision of the terms that the current deadline was earned under.
	Renewed int64 `json:"renewed"`
	// Remaining is the time until that deadline, if there is one.
	Remaining time.Duration `json:"remaining,omitempty"`
	// Answering says which members answer heartbeats. One is left out until that is clear.
	Answering map[types.UID]bool `json:"answering,omitempty"`
}

// Gate describes the sync gate.
type Gate struct {
	// Confirmed is the revision of the quorum whose replicas are known to have every earlier write.
	Confirmed int64 `json:"confirmed"`
	// Latched says that writes are refused, as too few replicas answer.
	Latched bool `json:"latched"`
}

// Handover describes the old primary or the target of a switchover.
type Handover struct {
	Switchover *grant.Switchover `json:"switchover,omitempty"`
	// Holding says that writes are held, from Offset on.
	Holding bool                  `json:"holding,omitempty"`
	Offset  int64                 `json:"offset,omitempty"`
	State   redisv1.FailoverState `json:"state,omitempty"`
	// Yielded says that the old primary is a replica, and stays one unless the Lease withdraws the switchover.
	Yielded bool `json:"yielded,omitempty"`
	// Pause is how long the old primary held its writers, once it has let them go.
	Pause time.Duration `json:"pause,omitempty"`
}

// Sentinel is what one Sentinel believes.
type Sentinel struct {
	// Epoch is Sentinel's configuration epoch, which is that of the primary's grant.
	Epoch   int64 `json:"epoch"`
	Primary Link  `json:"primary"`
	// Down says that the primary has been silent for spec.sentinel.downAfter.
	Down     bool   `json:"down,omitempty"`
	Replicas []Link `json:"replicas,omitempty"`
	// Leading says that it leads a failover, which goes on until the replicas follow the new primary.
	Leading bool `json:"leading,omitempty"`
	// Tilt says that it does not trust its clock, after a stall, and takes no part in failovers for 30 s.
	Tilt bool `json:"tilt,omitempty"`
	// Peers are the other Sentinels.
	Peers []Link `json:"peers,omitempty"`
}

// Link is a server that a Sentinel knows.
type Link struct {
	IP string `json:"ip"`
	// Up says that it answers.
	Up bool `json:"up"`
}

// Serves reports whether the instance takes writes as the primary of an epoch.
func (s *Status) Serves(epoch int64) bool {
	return s.Lease != nil && s.Lease.Grant.Epoch == epoch && s.Vote.Promised < epoch &&
		s.State == StateRunning && s.Role == RoleMaster
}

// EnforcesQuorum reports whether a holder's gate, if it has one, acknowledges writes that so many replicas have.
func (s *Status) EnforcesQuorum(replicas int32) bool {
	return s.Gate == nil || !s.Gate.Latched && s.Gate.Confirmed == s.Lease.Grant.Quorum.Revision && s.Lease.Grant.Quorum.Min == int(replicas)
}
