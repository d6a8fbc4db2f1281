package cluster

import (
	"cmp"
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// maxStandbyPasswordBytes is as much of a word as the standby port reads.
const maxStandbyPasswordBytes = 256

func (g *gathering) gatherStandbyPassword(ctx context.Context) error {
	access := g.Cluster.Spec.StandbyAccess
	if access == nil {
		g.StandbyPasswords = nil
		return nil
	}
	secret, err := g.read(ctx, access.PasswordSecret.Name, redisv1.ReasonInvalidSecret)
	if err != nil {
		return err
	}
	password, err := passwordOf(secret, access.PasswordSecret.KeyOr(passwordField), redisv1.ReasonInvalidSecret)
	if len(password) > maxStandbyPasswordBytes {
		err = badInput(redisv1.ReasonInvalidSecret, "the Secret %s has a password of more than %d bytes", secret.Name, maxStandbyPasswordBytes)
	}
	if err == nil {
		g.StandbyPasswords = credentials.Rotate(g.StandbyPasswords, credentials.Hash(password), g.Now, g.Cluster.Spec.GracePeriod())
	}
	return err
}

// isStandby goes by the primary's word, and while there is none by the status.
func isStandby(s model.Snapshot) bool {
	if primary := s.Instance(s.Cluster.Status.CurrentPrimary); primary.Connected && primary.Status.Serves(s.Cluster.Status.Epoch) {
		return primary.Status.Standby != nil || primary.Status.Lease.Grant.Standby && s.Cluster.Status.Standby()
	}
	return s.Cluster.Status.Standby()
}

// standbyReport is nil unless the primary is a standby's, and answers.
func standbyReport(s model.Snapshot) *instanceapi.Standby {
	if primary := s.Instance(s.Cluster.Status.CurrentPrimary); primary.Connected && primary.Status.Serves(s.Cluster.Status.Epoch) {
		return primary.Status.Standby
	}
	return nil
}

// standby is the arrangement of a cluster whose primary is read-only.
type standby struct{ single }

func (s standby) verdict() (reason, message string) {
	if report := standbyReport(s.Snapshot); s.Cluster.Spec.WantsPromotion() && report != nil {
		return redisv1.ReasonAwaitingSource, "the promotion waits: " + cmp.Or(report.Awaited, "it is about to begin")
	}
	return redisv1.ReasonClusterReady, "the standby serves reads, and every replica is in sync"
}

// standbyStatus keeps what was last known, as that is what a promotion without the source goes by.
func (f findings) standbyStatus() *redisv1.ReplicaModeStatus {
	status := cmp.Or(f.Cluster.Status.ReplicaMode.DeepCopy(), &redisv1.ReplicaModeStatus{})
	if source := f.Cluster.Spec.Source(); source != nil {
		status.Source = cmp.Or(source.ClusterName, source.Address())
	}
	report := standbyReport(f.Snapshot)
	if status.Standby, status.Connected = true, report != nil && report.Linked; report == nil {
		return status
	}
	mode := f.Cluster.Spec.ReplicaMode
	// Until it has followed the other site, a restart can still give its data another replication id.
	if mode != nil && mode.Demote && (status.DemotionToken == "" || status.CaughtUpAt == nil && report.CaughtUpAt.IsZero() && !report.Linked) {
		status.DemotionToken = report.Own.Token()
	}
	if report.Own.Born != 0 {
		status.Reached = new(report.Own)
	}
	if !report.CaughtUpAt.IsZero() {
		status.CaughtUpAt, status.LagBytes = new(metav1.NewTime(report.CaughtUpAt).Rfc3339Copy()), new(report.LagBytes)
	}
	if status.CaughtUpAt != nil {
		seenAt := f.Instance(f.Cluster.Status.CurrentPrimary).SeenAt
		status.LagSeconds = new(max(0, int64(seenAt.Sub(status.CaughtUpAt.Time).Seconds())))
	}
	return status
}

// reportSource sets the condition FollowingSource. It comes before status.replicaMode is replaced.
func (f findings) reportSource(cluster *redisv1.RedisCluster) {
	var reason, message string
	switch report, last := standbyReport(f.Snapshot), cluster.Status.ReplicaMode; {
	case !isStandby(f.Snapshot) && cluster.Status.Standby():
		reason, message = promotionOutcome(&cluster.Spec, last)
	case !isStandby(f.Snapshot):
		return
	case report == nil:
		reason, message = redisv1.ReasonAwaitingSource, "the standby has no primary that serves, or that one is loading a full sync"
	case report.Refusal != "":
		reason, message = redisv1.ReasonFullSyncRefused, fmt.Sprintf(
			"%s. To set this cluster's data aside and follow the source: kubectl annotate rediscluster %s -n %s --overwrite %s=%s",
			report.Refusal, cluster.Name, cluster.Namespace, redisv1.AnnotationAcceptFullSync, report.Offered)
		if last != nil && last.DemotionToken != "" && last.CaughtUpAt == nil && report.Behind {
			reason, message = redisv1.ReasonAwaitingSource, "the other site has yet to get this cluster's last writes, and to be promoted"
		}
	case report.Linked:
		reason, message = redisv1.ReasonFollowing, "the standby receives the source's writes"
	default:
		reason, message = redisv1.ReasonSourceUnreachable, cmp.Or(report.Failure, "connecting to the source")
	}
	clusterstatus.Set(cluster, redisv1.ConditionFollowingSource, reason == redisv1.ReasonFollowing, reason, message)
}

func promotionOutcome(spec *redisv1.RedisClusterSpec, last *redisv1.ReplicaModeStatus) (reason, message string) {
	switch {
	case spec.ReplicaMode != nil && spec.ReplicaMode.PromotionToken != "":
		return redisv1.ReasonPromoted, fmt.Sprintf("promoted with every write that %s had taken", last.Source)
	case last.CaughtUpAt == nil:
		return redisv1.ReasonPromotedWithoutToken, fmt.Sprintf("promoted with no token, and it had never caught up with %s", last.Source)
	default:
		return redisv1.ReasonPromotedWithoutToken, fmt.Sprintf(
			"promoted with no token: writes that %s has taken after %s may be lost, and %d bytes were missing at the last contact. It has not been fenced",
			last.Source, last.CaughtUpAt.UTC().Format(time.RFC3339), ptr.Deref(last.LagBytes, 0))
	}
}

// announceRecovery tells of what has changed in the cluster's readiness for a disaster.
func (r *Reconciler) announceRecovery(cluster *redisv1.RedisCluster, before *redisv1.RedisClusterStatus) {
	kinds := map[string]string{
		redisv1.ReasonPromoted: corev1.EventTypeNormal, redisv1.ReasonPromotedWithoutToken: corev1.EventTypeWarning,
		redisv1.ReasonFullSyncRefused: corev1.EventTypeWarning, redisv1.ReasonArchiveFailing: corev1.EventTypeWarning,
	}
	for _, name := range []string{redisv1.ConditionFollowingSource, redisv1.ConditionArchiving} {
		if now := clusterstatus.Get(cluster.Status.Conditions, name); kinds[now.Reason] != "" && now.Reason != clusterstatus.Get(before.Conditions, name).Reason {
			r.Events.Eventf(cluster, nil, kinds[now.Reason], now.Reason, name, "%.900s", now.Message)
		}
	}
}
