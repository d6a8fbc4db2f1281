//go:build lab

package bench

import (
	"errors"
	"fmt"
	"strconv"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

const (
	// gapTarget holds for a gated failover where a second copy can be had by partial resync.
	gapTarget = 10 * time.Second
	// slowLoad is the least that a load takes, at any scale. So no full sync fits into gapTarget.
	slowLoad = 30 * time.Second
	// tinyKeys share that time, so that a few commands at the end of an AOF add little to it.
	tinyKeys = 100_000
	// loadLeft is how long the loading replica of E7 still needs when the primary dies. No gap can be shorter.
	loadLeft = 4 * time.Second
	// lagBytes is how far the replica of E8 is behind, at any scale.
	lagBytes = 10 * megabyte
)

// startSlowToLoad makes a gated cluster whose instances pause after each key that they load.
func startSlowToLoad(b *testing.B) *sized {
	b.Helper()
	s := startSized(b, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1}, 2*gibibyte)
	s.data.FillKeys(tinyKeys)
	s.awaitRest()
	keys, err := s.Redis(s.Primary()).DBSize(b.Context()).Result()
	drive.Check(b, err)
	s.Update(func(cluster *redisv1.RedisCluster) {
		perKey := strconv.FormatInt(slowLoad.Microseconds()/keys, 10)
		cluster.Spec.Redis = map[string]redisv1.OptionValue{"key-load-delay": redisv1.OptionValue(perKey)}
	})
	s.AwaitReason(redisv1.ConditionConfigured, redisv1.ReasonApplied)
	// Redis also pauses after each command of an AOF, and the fill has left many for each key.
	for _, pod := range s.Pods() {
		s.awaitNoRewrite(pod)
		administer(b, s.Cluster, pod, "bgrewriteaof")
		s.awaitNoRewrite(pod)
	}
	return s
}

func (s *sized) awaitNoRewrite(pod string) {
	s.b.Helper()
	drive.Eventually(s.b, pod+" to end the rewrite of its AOF", func() error {
		info, err := persistence(s.b.Context(), s.Cluster, pod)
		return errors.Join(err, drive.Expect(info["aof_rewrite_in_progress"] == "0" && info["aof_rewrite_scheduled"] == "0", "it goes on"))
	})
}

// restart deletes a pod, and returns once its successor exists.
func (s *sized) restart(pod string) {
	s.b.Helper()
	uid := s.Pod(pod).UID
	s.DeletePods(pod)
	s.awaitReplacement(pod, uid)
}

// awaitEndOfLoadIn waits until a pod's Redis, at its pace so far, will have loaded its files within some time.
func (s *sized) awaitEndOfLoadIn(pod string, left time.Duration) {
	s.b.Helper()
	drive.Eventually(s.b, pod+" to near the end of its load", func() error {
		info, err := persistence(s.b.Context(), s.Cluster, pod)
		if err != nil {
			return err
		}
		drive.Check(s.b, drive.Expect(info["loading"] == "1", "%s has ended its load unseen", pod))
		percent, errPercent := strconv.ParseFloat(info["loading_loaded_perc"], 64)
		seconds, errSeconds := strconv.Atoi(info["loading_eta_seconds"])
		// Early estimates are wild, and Redis rounds each down.
		near := percent > 50 && time.Duration(seconds)*time.Second < left
		return errors.Join(errPercent, errSeconds, drive.Expect(near, "it has loaded %.0f %%, and needs %d s more", percent, seconds))
	})
}

func (s *sized) requireGapWithinTarget(st step) {
	s.b.Helper()
	if gap := s.measure(st); gap > gapTarget {
		s.b.Errorf("%s: no write was acknowledged for %s, and the target is %s", st.name, gap.Round(100*time.Millisecond), gapTarget)
	}
}

// The primary's node dies while a replica loads its files after a clean restart. The gate needs that replica.
func BenchmarkAtSizeE7FailoverWhileAReplicaLoads(b *testing.B) {
	s := startSlowToLoad(b)
	for b.Loop() {
		primary, loading := s.primaryAwayFromOperator(), s.Replicas()[0]
		s.requireGapWithinTarget(step{name: "loading-replica", mayResync: []string{primary.Name}, run: func() (keptUpTo time.Time) {
			s.restart(loading)
			s.awaitEndOfLoadIn(loading, loadLeft)
			s.failOver(primary)
			return keptUpTo
		}})
	}
}

// The primary's node dies while a replica is behind. The gate needs that replica.
func BenchmarkAtSizeE8FailoverWhileAReplicaLags(b *testing.B) {
	s := startSlowToLoad(b)
	for b.Loop() {
		primary, lagging := s.primaryAwayFromOperator(), s.Pod(s.Replicas()[0])
		s.requireGapWithinTarget(step{name: "lagging-replica", mayResync: []string{primary.Name}, run: func() (keptUpTo time.Time) {
			// The replica's manager still answers and votes, and it can reach the primary's successor.
			site.Shell(b, lagging.Spec.NodeName, fmt.Sprintf("nft add rule ip faults drops ip saddr %s ip daddr %s tcp sport '{6379, 6380}' drop",
				primary.Status.PodIP, lagging.Status.PodIP))
			for s.offset(primary.Name)-s.offset(lagging.Name) < lagBytes {
				s.data.Fill(lagBytes / 4)
			}
			report(b, "lagging-replica-behind-MB", []float64{float64(s.offset(primary.Name)-s.offset(lagging.Name)) / megabyte})
			s.failOver(primary)
			return keptUpTo
		}})
	}
}

func (s *sized) offset(pod string) int64 {
	s.b.Helper()
	info, err := s.Redis(pod).InfoMap(s.b.Context(), "replication").Result()
	drive.Check(s.b, err)
	offset, err := strconv.ParseInt(info["Replication"]["master_repl_offset"], 10, 64)
	drive.Check(s.b, err)
	return offset
}

// The primary must hold all that is written while a replica loads, or that replica syncs again and again.
func BenchmarkAtSizeE8ReplicaRestartsUnderWrites(b *testing.B) {
	s := startSlowToLoad(b)
	s.data.Churn(int(scaled(churnPerSecond)))
	for b.Loop() {
		replica := s.Replicas()[0]
		s.requireGapWithinTarget(step{name: "replica-restart", mayResync: []string{replica}, run: func() (keptUpTo time.Time) {
			s.restart(replica)
			return keptUpTo
		}})
	}
}
