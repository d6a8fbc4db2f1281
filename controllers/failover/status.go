package failover

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/topology"
)

const failoversKept = 10

func (p *pass) record(ctx context.Context, reason redisv1.FailoverReason) error {
	holder := p.Grant.Holder.Name
	message := fmt.Sprintf("fencing %s, the primary of epoch %d: %s", holder, p.Grant.Epoch, reason)
	return p.announce(ctx, corev1.EventTypeWarning, "FailoverStarted", message, func(cluster *redisv1.RedisCluster) {
		status := &cluster.Status
		// When the chosen instance fails in turn, it is still the same failover.
		if status.ActiveFailover == nil {
			status.ActiveFailover = &redisv1.Failover{From: holder, Reason: reason, StartedAt: metav1.NewMicroTime(p.Now)}
		}
		status.ActiveFailover.FencedEpoch, status.ActiveFailover.FencedBy, status.TargetPrimary = p.Grant.Epoch, "", ""
		setConditions(cluster, redisv1.ReasonFencing, message)
	})
}

func (p *pass) confirmFence(ctx context.Context, proof redisv1.FenceProof) error {
	message := fmt.Sprintf("%s has stopped as the primary of epoch %d: %s", p.Grant.Holder.Name, p.Grant.Epoch, proof)
	kind := corev1.EventTypeNormal
	if proof == redisv1.FenceNone {
		kind, message = corev1.EventTypeWarning, p.Grant.Holder.Name+" may still take writes: it is unreachable, and primaryIsolation is off"
	}
	return p.announce(ctx, kind, "FenceConfirmed", message, func(cluster *redisv1.RedisCluster) {
		cluster.Status.ActiveFailover.FencedBy = proof
		setConditions(cluster, redisv1.ReasonFencing, message)
	})
}

func (p *pass) target(ctx context.Context, instance string) error {
	position := p.Instance(instance).Status.Data.Position
	message := fmt.Sprintf("promoting %s, which has the most data (epoch %d, offset %d)", instance, position.Epoch, position.Offset)
	return p.announce(ctx, corev1.EventTypeNormal, "PrimaryChosen", message, func(cluster *redisv1.RedisCluster) {
		cluster.Status.TargetPrimary = instance
		setConditions(cluster, redisv1.ReasonPromoting, message)
	})
}

func (p *pass) publish(ctx context.Context) error {
	primary := p.Grant.Holder.Name
	message := topology.PrimaryMessage(primary, p.Grant.Epoch)
	return p.announce(ctx, corev1.EventTypeNormal, "Promoted", message, func(cluster *redisv1.RedisCluster) {
		status := &cluster.Status
		status.CurrentPrimary, status.TargetPrimary, status.Epoch = primary, primary, p.Grant.Epoch
		if failover := status.ActiveFailover; failover != nil {
			failover.To = primary
			failover.Duration = &metav1.Duration{Duration: max(0, p.Now.Sub(failover.StartedAt.Time)).Round(time.Millisecond)}
			status.Failovers = append(status.Failovers[max(0, len(status.Failovers)+1-failoversKept):], *failover)
			status.ActiveFailover = nil
		}
		setConditions(cluster, redisv1.ReasonPromotionComplete, message)
	})
}

func (p *pass) wait(ctx context.Context, wait topology.Wait) error {
	return p.write(ctx, func(cluster *redisv1.RedisCluster) {
		if wait.Reason != "" {
			setConditions(cluster, wait.Reason, wait.Message)
		}
	})
}

// blocked reports an error that keeps the reconciler from deciding anything, and returns it.
func (r *Reconciler) blocked(ctx context.Context, cluster *redisv1.RedisCluster, reason string, cause error) error {
	return errors.Join(cause, clusterstatus.Write(ctx, r.Writer, cluster, func(cluster *redisv1.RedisCluster) {
		setConditions(cluster, reason, cause.Error())
	}))
}

// announce writes status and, once that has succeeded, tells of it in the log and in an event.
func (p *pass) announce(ctx context.Context, kind, event, message string, change func(*redisv1.RedisCluster)) error {
	if err := p.write(ctx, change); err != nil {
		return err
	}
	log.FromContext(ctx).Info(event, "message", message)
	p.Events.Eventf(p.Cluster, nil, kind, event, "Failover", "%s", message)
	return nil
}

func (p *pass) write(ctx context.Context, change func(*redisv1.RedisCluster)) error {
	return clusterstatus.Write(ctx, p.Writer, p.Cluster, func(cluster *redisv1.RedisCluster) {
		change(cluster)
		if p.Grant != nil {
			cluster.Status.Voters = topology.Voters(*p.Grant)
		}
	})
}

func setConditions(cluster *redisv1.RedisCluster, reason, message string) {
	clusterstatus.Set(cluster, redisv1.ConditionPrimaryAvailable, reason == redisv1.ReasonPromotionComplete, reason, message)
	if cluster.Status.ActiveFailover == nil {
		reason, message = redisv1.ReasonNoFailover, "no failover is under way"
	}
	clusterstatus.Set(cluster, redisv1.ConditionFailoverInProgress, cluster.Status.ActiveFailover != nil, reason, message)
}
