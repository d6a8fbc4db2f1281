//go:build full

package system

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestJ3APlannedMoveWorksInSentinelModeWithTLS(t *testing.T) {
	w, ca, spec := newWorld(t), drive.NewAuthority(t), drive.SentinelMode()
	spec.TLSSecret = w.secret("certificate", ca.Issue(t, "redis"))
	moveAndBack(t, w, spec, func(c *drive.Cluster) *drive.Cluster { return c.Trusting(ca.PEM) })
}

func TestJ1TheStandbyGoesOnByPartialResyncAfterFailoversRolloutsAndACutLink(t *testing.T) {
	w := newWorld(t)
	east, west, data := twoSites(t, w, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}, plain)
	for _, s := range []site{east, west} {
		w.failOver(s.Cluster)
		west.AwaitCaughtUp()
		s.Update(drive.Annotated(redisv1.AnnotationRestartedAt, "now"))
		s.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonUpdating)
		s.AwaitReason(redisv1.ConditionProgressing, redisv1.ReasonSettled)
		west.AwaitCaughtUp()
	}
	drive.Check(t, drive.Expect(len(west.Get().Status.Failovers) == 1, "the standby's rollout has failed over: %+v", west.Get().Status.Failovers))

	// With no source, the standby still fails over, and its replicas still sync.
	east.link.cut(true)
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonSourceUnreachable)
	data.AwaitWrites().Stop()
	w.failOver(west.Cluster)
	west.requireReadOnly(t)
	west.Await("the lag to show", func(cluster *redisv1.RedisCluster) bool { return *cluster.Status.ReplicaMode.LagSeconds >= 8 })
	east.link.cut(false)
	west.AwaitCaughtUp()
	drive.Check(t, drive.Expect(east.fullSyncs() == 1, "there were %d full syncs", east.fullSyncs()))
	west.Promote(east.Demote(east.other))
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonPromoted)
	data.RequireIntact(west.Cluster)
}

func TestJ2AStandbyNeverStandsInForAReplica(t *testing.T) {
	t.Parallel()
	for _, policy := range []redisv1.SyncPolicy{redisv1.SyncAcknowledged, redisv1.SyncConnected} {
		t.Run(string(policy), func(t *testing.T) {
			w := newWorld(t)
			east, west, data := twoSites(t, w, redisv1.RedisClusterSpec{Instances: 2, MinSyncReplicas: 1, SyncPolicy: policy}, plain)
			data.Stop()
			writer := drive.Write(t, drive.Impatient(east.Options(east.Address(east.Primary())))).AwaitWrites()
			replica, primary := w.sandbox(east.Cluster, east.Replicas()[0]), w.sandbox(east.Cluster, east.Primary()).admin()
			replica.signalRedis(syscall.SIGSTOP)
			frozenAt := time.Now()
			if policy == redisv1.SyncConnected {
				drive.Eventually(t, "writes to be refused", func() error { return drive.Expect(len(writer.Errors()) > 0, "none is") })
				frozenAt = time.Now()
			} else {
				drive.Eventually(t, "the standby to have writes that the replica lacks", func() error {
					head, errHead := primary.Head(t.Context())
					status, err := west.Status(west.Primary())
					return errors.Join(errHead, err, drive.Expect(status.Offset > head.Acknowledged+1000, "it has %d of %+v", status.Offset, head))
				})
			}
			drive.Throughout(t, 5*time.Second, func() error {
				acks := writer.Acks()
				return drive.Expect(acks[len(acks)-1].SentAt.Before(frozenAt), "a write is acknowledged while the only replica is frozen")
			})
			replica.signalRedis(syscall.SIGCONT)
			writer.AwaitWrites().Stop()
			west.AwaitCaughtUp()
		})
	}
}

func TestJ4AnUnplannedPromotionReportsItsLossAndTheOldSiteSetsItsWritesAside(t *testing.T) {
	w := newWorld(t)
	east, west, data := twoSites(t, w, redisv1.RedisClusterSpec{Instances: 2}, plain)
	west.AwaitCaughtUp()
	east.link.cut(true)
	data.AwaitWrites().Stop()
	drive.Check(t, east.Redis(east.Primary()).Set(t.Context(), "probe only in the east", 1, 0).Err())
	w.powerOff(east.Pods()...)
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonSourceUnreachable)
	caughtUpAt := west.Get().Status.ReplicaMode.CaughtUpAt.UTC()
	west.Promote("")
	west.AwaitMessage(redisv1.ConditionFollowingSource, redisv1.ReasonPromotedWithoutToken, caughtUpAt.Format(time.RFC3339))
	west.AwaitEvent(corev1.EventTypeWarning, "may be lost")
	drive.Check(t, drive.Expect(data.RequireIntactUpTo(west.Cluster, caughtUpAt) > 0, "nothing is lost"))
	drive.Check(t, west.Redis(west.Primary()).Set(t.Context(), "probe only in the west", 1, 0).Err())

	w.powerOn(east.Pods()...)
	east.link.cut(false)
	east.AwaitReady().Update(drive.Annotated(redisv1.AnnotationAcceptFullSync, "another history"))
	east.Demote(east.other)
	_, consent, _ := strings.Cut(east.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonFullSyncRefused), redisv1.AnnotationAcceptFullSync+"=")
	drive.Check(t, east.Redis(east.Primary()).Get(t.Context(), "probe only in the east").Err())
	east.Update(drive.Annotated(redisv1.AnnotationAcceptFullSync, consent))
	east.AwaitCaughtUp()
	east.AwaitEvent(corev1.EventTypeWarning, "DataSetAside")
	for _, pod := range east.Pods() {
		drive.Eventually(t, pod+" to have the west's data", func() error {
			keys, err := east.Redis(pod).Keys(t.Context(), "probe only*").Result()
			return errors.Join(err, drive.Expect(slices.Equal(keys, []string{"probe only in the west"}), "it has %v", keys))
		})
	}
	spent := redisv1.FullSyncConsent(east.Get().Status.ReplicaMode.Reached.ReplicationID, west.Get().CreationTimestamp.Unix(), west.Get().Status.Epoch)
	drive.Check(t, drive.Expect(spent != consent, "the consent would accept another loss"))
	kept, err := exec.CommandContext(t.Context(), "grep", "-rl", "probe only in the east", filepath.Join(w.sandbox(east.Cluster, east.Primary()).dataDir, "set-aside")).Output()
	drive.Check(t, errors.Join(err, drive.Expect(len(kept) > 0, "no file that was set aside has the write")))
}

func TestAStandbyFollowsASourceThatRestartsButNotOneThatRestartsEmpty(t *testing.T) {
	w := newWorld(t)
	east, west, data := twoSites(t, w, redisv1.RedisClusterSpec{Instances: 1}, plain)
	west.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.Instances = 3 })
	data.FillKeys(20_000)
	data.Stop()
	west.AwaitCaughtUp()
	offset := func() int64 {
		status, err := east.Status("east-0")
		drive.Check(t, err)
		return status.Offset
	}
	reached, epoch, before := offset(), east.Get().Status.Epoch, west.Get().Status.Epoch
	east.DeletePods("east-0")
	// Redis 8 keeps its offset with its append-only file. Where offsets begin again, the standby's earlier ones must no longer count.
	if east.AwaitNewEpoch(epoch); offset() < reached {
		west.AwaitNewEpoch(before)
	}
	data.Resume().Stop()
	west.AwaitCaughtUp()
	w.failOver(west.Cluster)
	west.AwaitCaughtUp()

	dir := w.sandbox(east.Cluster, "east-0").dataDir
	w.powerOff("east-0")
	drive.Check(t, os.RemoveAll(dir))
	w.powerOn("east-0")
	west.AwaitMessage(redisv1.ConditionFollowingSource, redisv1.ReasonFullSyncRefused, "may lack writes")
	west.Promote("")
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonPromotedWithoutToken)
	data.RequireIntact(west.Cluster)
}

func TestTheStandbyPortRefusesStrangersAndAllButReplication(t *testing.T) {
	w := newWorld(t)
	c := w.create(redisv1.RedisClusterSpec{StandbyAccess: &redisv1.StandbyAccess{PasswordSecret: *w.secret("standby", map[string]string{"password": "the right one"})}})
	address := net.JoinHostPort(c.AwaitReady().Pod("redis-0").Status.PodIP, strconv.Itoa(redisv1.StandbyPort(redisPort)))
	id := strings.Repeat("0", 40)
	for _, attempt := range []struct{ password, command, refusal string }{
		{"", "psync ? -1", "NOAUTH"}, {"the wrong one", "info", "WRONGPASS"}, {c.Options("").Password, "info", "WRONGPASS"},
		{"the right one", "flushall", "only for standby"}, {"the right one", "psync " + id + " 1 failover", "nothing else"},
	} {
		var words []any
		for word := range strings.FieldsSeq(attempt.command) {
			words = append(words, word)
		}
		err := c.Connect(&redis.Options{Addr: address, Password: attempt.password, Protocol: 2, MaxRetries: -1}).Do(t.Context(), words...).Err()
		drive.Check(t, drive.Expect(err != nil && strings.Contains(err.Error(), attempt.refusal), "%s gives: %v", attempt.command, err))
	}
	service := drive.Read(c, "redis-standby", &corev1.Service{}).Spec
	drive.Check(t, drive.Expect(service.Ports[0].TargetPort.IntValue() == 6381 && service.Selector[redisv1.LabelInstance] == "redis-0", "the Service is %+v", service))
}
