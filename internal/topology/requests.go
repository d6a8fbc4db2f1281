package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/grant"
)

const (
	// minPatience is the least time that a request, once it is its turn, waits for the cluster to allow it.
	minPatience = 5 * time.Second
	// leasesToTakeOver is how long a Takeover gets, beyond that, to end the old lease.
	leasesToTakeOver = 3
	// ProxyRest is how long kube-proxy puts off a change of endpoints that follows another.
	ProxyRest = time.Second
)

// Queue holds the unfinished requests in the order that they run in. A Takeover goes ahead of those that
// are pending, which may be waiting for the very primary that it is to provide.
func (s Snapshot) Queue() []redisv1.RedisSwitchover {
	rank := func(request redisv1.RedisSwitchover) int {
		return slices.Index([]bool{request.Status.Phase == redisv1.SwitchoverRunning, request.Spec.Mode == redisv1.SwitchoverTakeover, true}, true)
	}
	queue := slices.DeleteFunc(slices.Clone(s.Switchovers), func(request redisv1.RedisSwitchover) bool { return request.Finished() })
	slices.SortFunc(queue, func(a, b redisv1.RedisSwitchover) int {
		return cmp.Or(rank(a)-rank(b), a.CreationTimestamp.Compare(b.CreationTimestamp.Time), cmp.Compare(a.Name, b.Name))
	})
	return queue
}

// AnyUnfinished reports whether a queue of these requests would hold any.
func AnyUnfinished(requests []redisv1.RedisSwitchover) bool {
	return slices.ContainsFunc(requests, func(request redisv1.RedisSwitchover) bool { return !request.Finished() })
}

// running returns the request that is to end the grant's epoch, if there is one.
func (s Snapshot) running() *redisv1.RedisSwitchover {
	if queue := s.Queue(); len(queue) > 0 && queue[0].Status.Phase == redisv1.SwitchoverRunning && queue[0].Status.Epoch == s.Grant.Epoch {
		return &queue[0]
	}
	return nil
}

// takeover returns the running request if it is a Takeover.
func (s Snapshot) takeover() *redisv1.RedisSwitchover {
	if request := s.running(); request != nil && request.Spec.Mode == redisv1.SwitchoverTakeover && !request.Spec.Abort {
		return request
	}
	return nil
}

// Progress returns an unfinished request with the status that it has now. It only reports what the Lease
// and the instances show, except that it starts the request whose turn it is.
func Progress(s Snapshot, request redisv1.RedisSwitchover) *redisv1.RedisSwitchover {
	p := progress{s, request.DeepCopy()}
	status := &p.request.Status
	switch {
	case status.Phase != redisv1.SwitchoverRunning:
		Report(p.request, s.Now)(p.ofPending())
	case request.Spec.Mode == redisv1.SwitchoverTakeover:
		Report(p.request, s.Now)(p.ofTakeover())
	default:
		Report(p.request, s.Now)(p.ofSwitchover())
	}
	return p.request
}

// Report returns the function that gives a request its phase, with the reason.
func Report(request *redisv1.RedisSwitchover, now time.Time) func(redisv1.SwitchoverPhase, string) {
	return func(phase redisv1.SwitchoverPhase, message string) {
		status := &request.Status
		complete := metav1.Condition{Type: redisv1.ConditionComplete, Status: metav1.ConditionFalse, Reason: string(phase), Message: message}
		status.Phase, status.FailoverState = phase, cmp.Or(status.FailoverState, redisv1.NoFailover)
		switch phase {
		case redisv1.SwitchoverPending:
		case redisv1.SwitchoverRunning:
			status.StartedAt = cmp.Or(status.StartedAt, new(metav1.NewMicroTime(now)))
		case redisv1.SwitchoverCompleted:
			complete.Status = metav1.ConditionTrue
			fallthrough
		default:
			status.FinishedAt, status.FailoverState = new(metav1.NewMicroTime(now)), redisv1.NoFailover
		}
		meta.SetStatusCondition(&status.Conditions, complete)
	}
}

type progress struct {
	Snapshot
	request *redisv1.RedisSwitchover
}

func (p progress) ofPending() (redisv1.SwitchoverPhase, string) {
	spec, status := &p.request.Spec, &p.request.Status
	made, forEpoch := p.request.Annotations[redisv1.AnnotationEpoch]
	serves := p.Grant != nil && p.published() && p.holder().Connected && p.holder().Status.Serves(p.Grant.Epoch)
	switch first := p.Queue()[0]; {
	case spec.Abort:
		return redisv1.SwitchoverAborted, "it was aborted before it began"
	case spec.Shard != nil:
		return redisv1.SwitchoverFailed, "spec.shard needs a cluster in cluster mode"
	case forEpoch && made != strconv.FormatInt(p.Cluster.Status.Epoch, 10):
		return redisv1.SwitchoverAborted, "the primary has moved already"
	case first.UID != p.request.UID:
		return redisv1.SwitchoverPending, "waiting for RedisSwitchover " + first.Name
	case serves && spec.Target == p.Grant.Holder.Name:
		status.From, status.To, status.Epoch = spec.Target, spec.Target, p.Grant.Epoch
		return redisv1.SwitchoverCompleted, spec.Target + " is the primary already"
	}
	target, obstacle := p.target(serves)
	switch {
	case obstacle == "" && spec.Mode != redisv1.SwitchoverTakeover && p.justMoved():
		// Begun now, it would spend that time with the writers waiting.
		return redisv1.SwitchoverPending, "the Services are still following the last switchover"
	case obstacle == "":
		status.From, status.To, status.Epoch = p.Grant.Holder.Name, target, p.Grant.Epoch
		return redisv1.SwitchoverRunning, "moving the primary away from " + status.From
	case p.OutOfPatience(p.request):
		return redisv1.SwitchoverFailed, obstacle + "; nothing was changed"
	default:
		return redisv1.SwitchoverPending, obstacle
	}
}

func (p progress) justMoved() bool {
	return slices.ContainsFunc(p.Switchovers, func(other redisv1.RedisSwitchover) bool {
		status := &other.Status
		return status.Phase == redisv1.SwitchoverCompleted && status.From != status.To && p.Now.Sub(status.FinishedAt.Time).Abs() < ProxyRest
	})
}

// OutOfPatience reports whether a request has waited long enough, since its turn came, for the cluster to allow it.
func (s Snapshot) OutOfPatience(request *redisv1.RedisSwitchover) bool {
	came := request.CreationTimestamp.Time
	for _, other := range s.Switchovers {
		if other.Finished() {
			came = latest(came, other.Status.FinishedAt.Time)
		}
	}
	return s.Now.Sub(came) >= max(request.Spec.Timeout.Duration, minPatience) && !slices.ContainsFunc(s.Instances, Instance.Unasked)
}

// target returns the pod to move to, or what stands in the way. A Takeover may leave the choice for later.
func (p progress) target(serves bool) (target, obstacle string) {
	spec := &p.request.Spec
	named := p.Instance(spec.Target)
	switch {
	case p.Grant == nil || p.Grant.Epoch == 0:
		return "", "the cluster has never had a primary"
	case spec.Mode == redisv1.SwitchoverTakeover:
		return spec.Target, p.obstacleToTakeover(named, serves)
	case !serves || p.Grant.Switching() || p.holder().busy():
		return "", "the cluster has no primary that could hand over; mode Takeover needs none"
	case spec.Target != "" && p.unfit(named) != "":
		return "", fmt.Sprintf("%s is %s", spec.Target, p.unfit(named))
	case spec.Target != "":
		return spec.Target, ""
	}
	if best, found := p.bestTarget(); found {
		return best.Name, ""
	}
	return "", "no replica is in sync"
}

func (p progress) obstacleToTakeover(named Instance, serves bool) string {
	switch {
	case named.Name != "" && !p.promotable(named):
		return fmt.Sprintf("%s is %s", named.Name, p.Describe(named))
	case named.Name != "" && !named.HoldsData() && slices.ContainsFunc(p.Instances, Instance.HoldsData):
		return named.Name + " is empty, and would wipe the instances that are not"
	case p.Grant.Sole() || serves && !p.hasSuccessor() && named.Name == "":
		return "no replica could take over"
	default:
		return ""
	}
}

func (p progress) ofSwitchover() (redisv1.SwitchoverPhase, string) {
	status, old := &p.request.Status, p.Instance(p.request.Status.From)
	var record *grant.Switchover
	if p.Grant != nil && p.Grant.Switchover != nil && p.Grant.Switchover.Request == p.request.UID {
		record = p.Grant.Switchover
	}
	if old.Status != nil && old.Status.Handover.Switchover.Is(record) {
		status.FailoverState = old.Status.Handover.State
		if pause := old.Status.Handover.Pause; pause != 0 {
			status.WritePause = &metav1.Duration{Duration: pause.Round(time.Millisecond)}
		}
	}
	cluster := &p.Cluster.Status
	switch moved := cluster.Epoch > status.Epoch && cluster.CurrentPrimary == status.To; {
	case moved && holds(old, record):
		status.FailoverState = redisv1.NoFailover
		return redisv1.SwitchoverRunning, status.To + " is the primary, and the clients are moving to it"
	case moved:
		return redisv1.SwitchoverCompleted, status.To + " is the primary"
	case p.Grant == nil || p.Grant.Revoked || record == nil && p.Grant.Epoch != status.Epoch:
		return redisv1.SwitchoverFailed, "a failover interrupted it; see the cluster's status"
	case record == nil && p.request.Spec.Abort:
		return redisv1.SwitchoverAborted, "it was aborted before it began"
	case record == nil && p.unfit(p.Instance(status.To)) != "":
		return redisv1.SwitchoverFailed, fmt.Sprintf("%s is %s; nothing was changed", status.To, p.unfit(p.Instance(status.To)))
	case record == nil || record.Withdrawn == "" || holds(old, record):
		return redisv1.SwitchoverRunning, fmt.Sprintf("%s is handing over to %s", status.From, status.To)
	case p.request.Spec.Abort:
		return redisv1.SwitchoverAborted, fmt.Sprintf("it was aborted, and %s is still the primary", status.From)
	default:
		return redisv1.SwitchoverFailed, fmt.Sprintf("%s; it was rolled back, and %s is still the primary", record.Withdrawn, status.From)
	}
}

func (p progress) ofTakeover() (redisv1.SwitchoverPhase, string) {
	status, cluster := &p.request.Status, &p.Cluster.Status
	granted := p.Grant != nil && p.Grant.Epoch > status.Epoch && !p.Grant.Revoked
	patience := max(p.request.Spec.Timeout.Duration, minPatience) + leasesToTakeOver*p.Cluster.Spec.Failover.LeaseDuration.Duration
	awaited := "the failover has not begun"
	if failover := meta.FindStatusCondition(cluster.Conditions, redisv1.ConditionFailoverInProgress); failover != nil && cluster.ActiveFailover != nil {
		awaited = failover.Message
	}
	switch {
	case cluster.Epoch > status.Epoch && status.To != "" && status.To != cluster.CurrentPrimary:
		return redisv1.SwitchoverFailed, fmt.Sprintf("a failover made %s the primary first", cluster.CurrentPrimary)
	case cluster.Epoch > status.Epoch:
		status.To = cluster.CurrentPrimary
		return redisv1.SwitchoverCompleted, status.To + " is the primary"
	case !granted && p.request.Spec.Abort:
		return redisv1.SwitchoverAborted, "it was aborted; a failover that has begun goes on, and accepts no loss"
	case !granted && p.Now.Sub(status.StartedAt.Time) >= patience:
		return redisv1.SwitchoverFailed, fmt.Sprintf("it gave up after %s: %s", patience, awaited)
	default:
		return redisv1.SwitchoverRunning, awaited
	}
}
