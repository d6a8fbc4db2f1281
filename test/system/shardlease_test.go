package system

import (
	"errors"
	"syscall"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func leasedShards(t *testing.T, replicas int32) (*world, *drive.Cluster) {
	t.Helper()
	w := newWorld(t)
	return w, w.create(drive.LeasedShards(replicas)).AwaitReady().AwaitPolicy()
}

func TestLeasedH1MostPrimariesDieAtOnceAndNoPersonIsNeeded(t *testing.T) {
	w, c := leasedShards(t, 1)
	c.ExpectInRedisLog(drive.TruncatedAOF...)
	data, old := c.StartWorkload(), c.Primaries()[:2]
	w.powerOff(old...)
	for index, pod := range old {
		c.AwaitSuccessor(index, pod)
	}
	w.powerOn(old...)
	data.AwaitWrites().RequireRecovery()
	for n := range old {
		if failover := c.AwaitFailover(n + 1); failover.FencedBy == redisv1.FenceNone {
			t.Errorf("a shard has failed over with no fence: %+v", failover)
		}
	}

	load := c.StartLoadOn(c.Application())
	c.SwitchOver(old[0])
	load.Verify()

	// Only the barrier can keep these replies back: the replica's manager still renews the lease.
	shard := c.AwaitReady().Shard(2)
	key, replica := c.KeyOn(shard.Primary, "frozen"), w.sandbox(c, shard.Replicas[0])
	writer := drive.WriteKey(t, drive.Impatient(c.Options(c.Address(shard.Primary))), key).AwaitWrites()
	replica.signalRedis(syscall.SIGSTOP)
	frozenAt := time.Now()
	drive.Throughout(t, 3*time.Second, func() error {
		acks := writer.Acks()
		return drive.Expect(acks[len(acks)-1].SentAt.Before(frozenAt), "a write is acknowledged while the only replica is frozen")
	})
	replica.signalRedis(syscall.SIGCONT)
	writer.AwaitWrites().Stop()
	drive.Check(t, errors.Join(drive.Expect(len(writer.Errors()) > 0, "no write was tried"),
		drive.Expect(len(writer.Lost(c.Redis(shard.Primary))) == 0, "acknowledged writes are lost")))
}
