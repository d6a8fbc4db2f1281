package failover

import (
	"context"
	"errors"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/log"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	decide "github.com/redisoperator/redis-operator/internal/decide/failover"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
)

func (p *pass) record(ctx context.Context, step decide.Record) error {
	if p.Cluster.Hibernating() {
		message := fmt.Sprintf("stopping %s, the primary of epoch %d", p.Grant.Holder.Name, p.Grant.Epoch)
		return p.announce(ctx, step, corev1.EventTypeNormal, redisv1.ReasonHibernating, redisv1.ReasonFencing, message)
	}
	message := fmt.Sprintf("fencing %s, the primary of epoch %d: %s", p.Grant.Holder.Name, p.Grant.Epoch, step.Reason)
	return p.announce(ctx, step, corev1.EventTypeWarning, "FailoverStarted", redisv1.ReasonFencing, message)
}

func (p *pass) confirmFence(ctx context.Context, step decide.ConfirmFence) error {
	message := fmt.Sprintf("%s has stopped as the primary of epoch %d: %s", p.Grant.Holder.Name, p.Grant.Epoch, step.By)
	kind := corev1.EventTypeNormal
	if step.By == redisv1.FenceNone {
		kind, message = corev1.EventTypeWarning, p.Grant.Holder.Name+" may still take writes: it is unreachable, and has no lease that runs out"
	}
	return p.announce(ctx, step, kind, "FenceConfirmed", redisv1.ReasonFencing, message)
}

func (p *pass) target(ctx context.Context, step decide.Target) error {
	position := p.Instance(step.Instance).Status.Data.Position
	message := fmt.Sprintf("promoting %s, whose data reaches offset %d of epoch %d", step.Instance, position.Offset, position.Epoch)
	return p.announce(ctx, step, corev1.EventTypeNormal, "PrimaryChosen", redisv1.ReasonPromoting, message)
}

func (p *pass) publish(ctx context.Context) error {
	message := decide.PrimaryMessage(p.Grant.Holder.Name, p.Grant.Epoch)
	return p.announce(ctx, decide.Publish{}, corev1.EventTypeNormal, "Promoted", redisv1.ReasonPromotionComplete, message)
}

func (p *pass) wait(ctx context.Context, wait decide.Wait) error {
	return p.write(ctx, wait, wait.Reason, wait.Message)
}

// blocked reports an error that keeps the reconciler from deciding anything, and returns it.
func (p *pass) blocked(ctx context.Context, reason string, cause error) error {
	return errors.Join(cause, p.write(ctx, nil, reason, cause.Error()))
}

// announce writes status and, once that has succeeded, tells of it in the log and in an event.
func (p *pass) announce(ctx context.Context, step decide.Step, kind, event, reason, message string) error {
	if err := p.write(ctx, step, reason, message); err != nil {
		return err
	}
	log.FromContext(ctx).Info(event, "message", message)
	p.Events.Eventf(p.Cluster, nil, kind, event, "Failover", "%s", message)
	return nil
}

func (p *pass) write(ctx context.Context, step decide.Step, reason, message string) error {
	if reason != "" && p.cluster.Hibernating() {
		reason, message = redisv1.ReasonHibernating, "the cluster hibernates"
	}
	return clusterstatus.Write(ctx, p.Writer, p.cluster, func(cluster *redisv1.RedisCluster) { p.group.record(cluster, p.Snapshot, step, reason, message) })
}

// withdrawReady is part of the write that records a failover, so that neither Ready nor the phase contradicts that.
func withdrawReady(cluster *redisv1.RedisCluster, reason, message string) {
	if reason != "" && len(cluster.Status.ActiveFailovers()) > 0 && meta.IsStatusConditionTrue(cluster.Status.Conditions, redisv1.ConditionReady) {
		clusterstatus.Set(cluster, redisv1.ConditionReady, false, reason, message)
	}
}

func setConditions(cluster *redisv1.RedisCluster, reason, message string) {
	clusterstatus.Set(cluster, redisv1.ConditionPrimaryAvailable, reason == redisv1.ReasonPromotionComplete, reason, message)
	withdrawReady(cluster, reason, message)
	// A failover that has no successor yet is not recorded, so that a primary which is merely cut off can resume.
	moving := cluster.Status.ActiveFailover != nil || slices.Contains([]string{
		redisv1.ReasonSwitchingOver, redisv1.ReasonAwaitingSentinels, redisv1.ReasonAwaitingInstances, redisv1.ReasonAwaitingQuorum,
	}, reason)
	if !moving || cluster.Hibernating() || cluster.Restoring() && cluster.Status.Epoch == 0 {
		reason, message = redisv1.ReasonNoFailover, "no failover is under way"
	}
	clusterstatus.Set(cluster, redisv1.ConditionFailoverInProgress, reason != redisv1.ReasonNoFailover, reason, message)
}
