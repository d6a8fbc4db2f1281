package system

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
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

// A primary that fails while slots move may own fewer than its successor does later, and a collision may give it the highest epoch.
// Redis deletes the keys of the slots that it loses to such a claim.
func TestLeasedH3AFormerPrimaryThatIsStillLoadingNeverClaimsItsSlots(t *testing.T) {
	const keys = 3000
	w, c := leasedShards(t, 2)
	c.FillShards("key", keys)
	old := c.Shard(0).Primary
	own, box := c.View(old).Own(), w.sandbox(c, old)
	w.slowLoads(loadDelay)
	// After a partition, its watches can be late.
	box.cutAPIServer(true)
	box.signalRedis(syscall.SIGSTOP)
	path := filepath.Join(box.dataDir, "nodes.conf")
	view, err := os.ReadFile(path)
	drive.Check(t, err)
	kept, other := own.Slots.First(1000), c.View(c.Shard(1).Primary).Own().Slots
	edited := strings.NewReplacer(
		fmt.Sprintf(" %d connected %s", own.Epoch, own.Slots), fmt.Sprintf(" %d connected %s", own.Epoch+100, kept),
		fmt.Sprint(" connected ", other), fmt.Sprint(" connected ", slots.Union(other, own.Slots.Minus(kept))),
	).Replace(string(view))
	drive.Check(t, drive.Expect(strings.Contains(edited, " connected 0-999\n"), "its slots are not in %s", view))
	drive.Check(t, os.WriteFile(path, []byte(edited), 0o600))
	box.signalRedis(syscall.SIGKILL)
	c.AwaitSuccessor(0, old)
	drive.Eventually(t, old+" to follow", func() error {
		view, _, err := box.admin().View(t.Context())
		return errors.Join(err, drive.Expect(view.Own().Follows != "", "it does not"))
	})
	box.cutAPIServer(false)
	w.hurry(c, old)
	c.AwaitSettled()
	c.AwaitWhole("key", keys)
}
