package sharding

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/topology"
)

const (
	// timeoutsBetweenVotes is Redis's: a primary votes no sooner for another replacement of the same node.
	timeoutsBetweenVotes = 2
	// A request that has begun is given up after its timeout, Redis's own for a manual failover, and the time
	// between two elections.
	voteTime           = 10 * time.Second
	timeoutsToComplete = 4
)

// carryOutRequest gives the orders of the running RedisSwitchover. They run one at a time, whatever their shards.
func (p *planner) carryOutRequest() {
	queue := p.Queue()
	if len(queue) == 0 || queue[0].Status.Phase != redisv1.SwitchoverRunning {
		return
	}
	request, target := queue[0], p.Instance(queue[0].Status.To)
	sh, spec := p.shardOf(target), request.Spec
	p.electing = true
	switch {
	case sh.primary.Name == target.Name:
		if spec.Mode != redisv1.SwitchoverDefault && !spec.Abort && running(target) && idOf(target) == sh.owner.ID && !target.Status.Member.Open {
			p.order(target).Open = true
		}
	case sh.primary.Name != request.Status.From || !heard(target):
	case spec.Mode != redisv1.SwitchoverDefault:
		if !spec.Abort {
			p.order(target).Stand = &instanceapi.Candidacy{Replaces: sh.owner.ID, Mode: spec.Mode}
		}
	case p.commands(sh) && (spec.Abort || sh.primary.Status.Member.Yielding.Request != request.UID):
		p.order(sh.primary).HandOver = &instanceapi.HandOver{Request: request.UID, To: peer(target), Timeout: spec.Timeout.Duration, Abort: spec.Abort}
	}
}

// Progress returns an unfinished request with the status that it has now. It starts the one whose turn it is.
func Progress(l Layout, request redisv1.RedisSwitchover) *redisv1.RedisSwitchover {
	p := progress{l, request.DeepCopy()}
	if request.Status.Phase == redisv1.SwitchoverRunning {
		topology.Report(p.request, l.Now)(p.ofRunning())
	} else {
		topology.Report(p.request, l.Now)(p.ofPending())
	}
	return p.request
}

type progress struct {
	Layout
	request *redisv1.RedisSwitchover
}

func (p progress) ofPending() (redisv1.SwitchoverPhase, string) {
	spec, status := &p.request.Spec, &p.request.Status
	sh, mistake := p.subject()
	made, forEpoch := p.request.Annotations[redisv1.AnnotationEpoch]
	switch first := p.Queue()[0]; {
	case spec.Abort:
		return redisv1.SwitchoverAborted, "it was aborted before it began"
	case mistake != "":
		return redisv1.SwitchoverFailed, mistake
	case forEpoch && sh.owner.ID != "" && made != strconv.FormatInt(sh.owner.Epoch, 10):
		return redisv1.SwitchoverAborted, "the shard has a new epoch already"
	case first.UID != p.request.UID:
		return redisv1.SwitchoverPending, "waiting for RedisSwitchover " + first.Name
	case sh.owner.ID != "" && spec.Target == sh.primary.Name && p.serves(sh):
		status.From, status.To, status.Epoch = spec.Target, spec.Target, sh.owner.Epoch
		return redisv1.SwitchoverCompleted, spec.Target + " is the primary already"
	}
	target, obstacle := p.target(sh)
	switch {
	case obstacle != "" && p.OutOfPatience(p.request):
		return redisv1.SwitchoverFailed, obstacle + "; nothing was changed"
	case obstacle != "":
		return redisv1.SwitchoverPending, obstacle
	case p.delay(sh, target) != "":
		return redisv1.SwitchoverPending, p.delay(sh, target)
	default:
		status.From, status.To, status.Epoch = sh.primary.Name, target.Name, sh.owner.Epoch
		return redisv1.SwitchoverRunning, fmt.Sprintf("%s is to take over from %s", status.To, status.From)
	}
}

// subject returns the shard that a request is about, or what is wrong with it.
func (p progress) subject() (_ shard, mistake string) {
	spec := &p.request.Spec
	ordinal, named := p.Cluster.Ordinal(spec.Target)
	switch {
	case !named && spec.Shard == nil:
		return shard{}, "in cluster mode it needs spec.shard or spec.target"
	case !named:
		return p.shard(int(*spec.Shard)), ""
	case spec.Shard != nil && int(*spec.Shard) != redisv1.ShardOf(ordinal):
		return shard{}, fmt.Sprintf("%s is in shard %d, not %d", spec.Target, redisv1.ShardOf(ordinal), *spec.Shard)
	default:
		return p.shard(redisv1.ShardOf(ordinal)), ""
	}
}

// target returns the instance to move to, or what stands in the way.
func (p progress) target(sh shard) (target topology.Instance, obstacle string) {
	spec := &p.request.Spec
	fit := func(in topology.Instance) bool {
		return running(in) && ownLine(in).Follows == sh.owner.ID && !in.Pod.Deleting
	}
	switch {
	case sh.owner.ID == "":
		return target, fmt.Sprintf("shard %d has no slots", sh.index)
	case spec.Mode != redisv1.SwitchoverTakeover && !p.majority():
		return target, "no vote can pass, as half of the primaries or more are down; mode Takeover needs none"
	case spec.Mode == redisv1.SwitchoverDefault && !p.commands(sh):
		return target, "the shard has no primary that could hand over; mode Force needs none"
	case spec.Mode == redisv1.SwitchoverDefault && moving(sh.primary) && clusterstatus.Get(p.Cluster.Status.Conditions, redisv1.ConditionSlotsCovered).Status == metav1.ConditionFalse:
		return target, "a move of slots has failed with some of them open; see the condition SlotsCovered"
	case spec.Mode == redisv1.SwitchoverDefault:
		fit = p.fitToSucceed
	}
	candidates := p.ranked(where(sh.members, fit))
	if target = p.Instance(spec.Target); spec.Target == "" && len(candidates) > 0 {
		target = candidates[0]
	}
	// A restarted primary that awaits another member can be told to go on.
	resumes := spec.Mode == redisv1.SwitchoverTakeover && running(target) && idOf(target) == sh.owner.ID
	switch {
	case target.Name == "":
		return target, "no replica could take over"
	case !fit(target) && !resumes:
		return target, fmt.Sprintf("%s is no replica that could take over", p.List(target))
	case !target.HoldsData() && slices.ContainsFunc(sh.members, topology.Instance.HoldsData):
		return target, target.Name + " is empty, and would wipe the instances that are not"
	default:
		return target, ""
	}
}

func (l Layout) fitToSucceed(in topology.Instance) bool {
	return l.InSync(in) && !in.Pod.Deleting && !l.surplus(in)
}

// ranked puts the best successor first. Those that are in sync have the same data, whatever their last samples say.
func (l Layout) ranked(replicas []topology.Instance) []topology.Instance {
	drawbacks := func(in topology.Instance) []int {
		neighbours := slices.DeleteFunc(l.owning(), func(sh shard) bool { return sh.primary.Pod.Node != in.Pod.Node })
		return []int{rank(l.Nodes[in.Pod.Node].Cordoned), rank(in.Outdated()), rank(in.Status.Member.Resting), len(neighbours)}
	}
	slices.SortStableFunc(replicas, func(a, b topology.Instance) int {
		if l.InSync(a) && l.InSync(b) {
			return slices.Compare(drawbacks(a), drawbacks(b))
		}
		return compareData(b, a)
	})
	return replicas
}

// delay names what would make a vote fail now, and passes by itself.
func (p progress) delay(sh shard, target topology.Instance) string {
	since := p.recorded(sh.index).PrimarySince
	switch mode := p.request.Spec.Mode; {
	case mode == redisv1.SwitchoverTakeover:
		return ""
	case target.Status.Member.Resting || since != nil && p.Now.Sub(since.Time).Abs() < timeoutsBetweenVotes*p.spec.NodeTimeout:
		return "Redis allows no election this soon after the shard's last"
	case mode == redisv1.SwitchoverDefault && !target.Pod.Ready:
		return "the Service of " + target.Name + " may not lead to it yet"
	case mode == redisv1.SwitchoverDefault && (moving(sh.primary) || p.receiving(sh)):
		return "waiting for the slots that are being moved"
	case slices.ContainsFunc(p.owning(), func(voter shard) bool {
		return p.present(voter) && running(voter.primary) && voter.primary.Status.Member.Nodes[idOf(target)].Follows != sh.owner.ID
	}):
		return "the primaries do not all know " + target.Name + " as a replica yet"
	default:
		return ""
	}
}

func (l Layout) receiving(sh shard) bool {
	r := l.Cluster.Status.Resharding
	return r != nil && r.Batch != nil && int(r.Batch.To) == sh.index && moving(l.shard(int(r.Batch.From)).primary)
}

func (p progress) ofRunning() (redisv1.SwitchoverPhase, string) {
	spec, status := &p.request.Spec, &p.request.Status
	sh, old := p.shardOf(p.Instance(status.To)), p.Instance(status.From)
	var yielding instanceapi.Yielding
	if heard(old) && old.Status.Member.Yielding.Request == p.request.UID {
		yielding = old.Status.Member.Yielding
		if status.FailoverState = yielding.State; yielding.Pause != 0 {
			status.WritePause = &metav1.Duration{Duration: yielding.Pause.Round(time.Millisecond)}
		}
	}
	holding := yielding.State != "" && yielding.State != redisv1.NoFailover
	patience := spec.Timeout.Duration + voteTime + timeoutsToComplete*p.spec.NodeTimeout
	switch {
	case p.recorded(sh.index).Primary == status.To && sh.primary.Name == status.To && p.serves(sh) && !holding:
		return redisv1.SwitchoverCompleted, status.To + " is the primary"
	case p.Now.Sub(status.StartedAt.Time) >= patience:
		return redisv1.SwitchoverFailed, fmt.Sprintf("it gave up after %s; see the cluster's status", patience)
	case sh.owner.ID == "" || sh.primary.Name == status.To || holding:
	case sh.primary.Name != status.From:
		return redisv1.SwitchoverFailed, fmt.Sprintf("a failover made %s the primary first", sh.primary.Name)
	case spec.Abort && (spec.Mode != redisv1.SwitchoverDefault || yielding.Failure != ""):
		return redisv1.SwitchoverAborted, fmt.Sprintf("it was aborted, and %s is still the primary", status.From)
	case yielding.Failure != "":
		return redisv1.SwitchoverFailed, fmt.Sprintf("%s; it was rolled back, and %s is still the primary", yielding.Failure, status.From)
	case spec.Mode == redisv1.SwitchoverDefault && !p.serves(sh):
		return redisv1.SwitchoverFailed, status.From + " has failed meanwhile; see the cluster's status"
	}
	return redisv1.SwitchoverRunning, fmt.Sprintf("%s is to take over from %s", status.To, status.From)
}
