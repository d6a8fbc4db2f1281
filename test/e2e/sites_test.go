//go:build lab && full

package e2e

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

func TestJ1J2J3J4TwoSitesSurviveFailoversACutAMoveAndTheLossOfOne(t *testing.T) {
	s := site.TwoSites(t, redisv1.RedisClusterSpec{Instances: 3, MinSyncReplicas: 1, Redis: map[string]redisv1.OptionValue{"repl-backlog-size": "256mb"}}, nil)
	east, west, eastNode, westNode := s.East, s.West, site.Workers()[0], site.Workers()[1]
	data := east.StartWorkload()

	t.Log("J1: each site fails over, and the link drops for a minute")
	for _, c := range []*drive.Cluster{east, west} {
		old := c.Primary()
		site.KillRedis(t, c.Pod(old))
		c.AwaitSuccession(old)
		west.AwaitCaughtUp()
	}
	drive.Check(t, site.Cut(t.Context(), eastNode, westNode))
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonSourceUnreachable)
	west.Await("a minute of lag", func(cluster *redisv1.RedisCluster) bool { return *cluster.Status.ReplicaMode.LagSeconds >= 60 })
	site.Mend(t)
	west.AwaitCaughtUp()

	t.Log("J2: the source's replicas are frozen")
	writer := writeToLeader(t, east)
	signalReplicas := func(signal string) {
		for _, replica := range east.Replicas() {
			site.Shell(t, eastNode, "kill -"+signal+" $(cat /proc/"+site.ProcessID(t, east.Pod(replica), redisv1.RedisContainer)+"/task/*/children)")
		}
	}
	signalReplicas("STOP")
	frozenAt := time.Now()
	drive.Throughout(t, 6*time.Second, func() error {
		acks := writer.Acks()
		return drive.Expect(acks[len(acks)-1].SentAt.Before(frozenAt), "a write is acknowledged")
	})
	signalReplicas("CONT")
	writer.AwaitWrites().Stop()

	t.Log("J3: a planned move, and back")
	for _, to := range []string{"west", "east"} {
		primary, standby := west, east
		if to == "east" {
			primary, standby = east, west
		}
		standby.AwaitReady()
		primary.AwaitCaughtUp()
		t.Logf("writes have paused for %s", s.Move(t, to))
		data.RequireIntact(primary)
		data.ResumeOn(primary)
	}
	west.AwaitCaughtUp()
	fullSyncs := strings.Count(site.Logs(east.Key.Namespace, -1)+site.Logs(west.Key.Namespace, -1), "fullSync=true")
	drive.Check(t, drive.Expect(fullSyncs == 1, "%d full syncs have crossed between the sites", fullSyncs))

	t.Log("J4: the source's site is lost, and returns")
	drive.Check(t, errors.Join(site.Cut(t.Context(), eastNode, westNode), east.Redis(east.Primary()).Set(t.Context(), "probe only in the east", 1, 0).Err()))
	data.AwaitWrites().Stop()
	drive.Check(t, site.Kill(t.Context(), eastNode))
	west.AwaitReason(redisv1.ConditionFollowingSource, redisv1.ReasonSourceUnreachable)
	caughtUpAt := west.Get().Status.ReplicaMode.CaughtUpAt.UTC()
	if output := s.Plugin(t, "promote redis --context west --yes"); !strings.Contains(output, caughtUpAt.Format(time.RFC3339)) {
		t.Fatalf("the plugin says: %s", output)
	}
	drive.Check(t, drive.Expect(data.RequireIntactUpTo(west, caughtUpAt) > 0, "nothing is lost"))
	site.Mend(t)
	// Every instance of a gated cluster has lost power.
	east.AwaitReason(redisv1.ConditionPrimaryAvailable, redisv1.ReasonAwaitingQuorum)
	s.Plugin(t, "switchover redis --context east --mode takeover --yes")
	if output := s.Plugin(t, "promote redis --context west --from-context east --yes"); !strings.Contains(output, "its former source is demoted") {
		t.Fatalf("the plugin says: %s", output)
	}
	east.AwaitCaughtUp()
	east.AwaitEvent(corev1.EventTypeWarning, "DataSetAside")
	err := east.Redis(east.Primary()).Get(t.Context(), "probe only in the east").Err()
	drive.Check(t, drive.Expect(errors.Is(err, redis.Nil), "reading the old site's own write gives: %v", err))
}

func TestJ5ThePluginRestoresTheSecondBeforeAFlush(t *testing.T) {
	store, namespace := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(t), site.Namespace(t)
	c := site.Create(t, namespace, "redis", redisv1.RedisClusterSpec{
		Instances: 3, MinSyncReplicas: 1, Archive: &redisv1.Archive{Destination: store.Location}, BackupCredentialsSecret: site.PutSecret(t, namespace, "keys", store.Keys),
	}).AwaitReady()
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	c.AwaitArchived()
	data, old := c.StartWorkload(), c.Primary()
	site.KillRedis(t, c.Pod(old))
	c.AwaitSuccession(old)
	kubectlRedis{t, c}.run("restart")
	data.AwaitWrites().Stop()
	time.Sleep(time.Second)
	before := time.Now().Format(time.RFC3339Nano)
	drive.Check(t, c.Redis(c.Primary()).FlushAll(t.Context()).Err())
	restored := site.Cluster(t, namespace, "restored")
	kubectlRedis{t, restored}.prints("is restored", "restore", "--like", "redis", "--time", before)
	data.RequireIntact(restored)
	drive.Check(t, drive.Expect(c.AwaitArchived().LastGap == nil, "the archive has a gap"))
}
