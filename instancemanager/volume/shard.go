package volume

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// nodesFile is where Redis keeps its identity and its view of the cluster.
const nodesFile = "nodes.conf"

// StoredView returns the view that a stopped Redis would start with. It gives a new volume its identity.
func (l *Ledger) StoredView(ordinal int) (gossip.View, error) {
	path := filepath.Join(l.dir, nodesFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0 {
		text = []byte(gossip.Seed(gossip.NewID(ordinal), 0, ""))
		err = renameio.WriteFile(path, text, 0o660, renameio.WithTempDir(l.dir))
	}
	var view gossip.View
	if err == nil {
		view, err = parseStored(string(text))
	}
	if err != nil {
		return view, fmt.Errorf("%s: %w", nodesFile, err)
	}
	return view, nil
}

func parseStored(text string) (gossip.View, error) {
	portable, err := gossip.Portable(text)
	if err != nil {
		return gossip.View{}, err
	}
	return gossip.Parse(portable)
}

// MakeViewPortable rewrites the view of a stopped Redis, so that a server of another image can start from it.
func (l *Ledger) MakeViewPortable() error {
	path := filepath.Join(l.dir, nodesFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	portable, err := gossip.Portable(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", nodesFile, err)
	}
	if portable == string(text) {
		return nil
	}
	return renameio.WriteFile(path, []byte(portable), 0o660, renameio.WithTempDir(l.dir))
}

// CorrectView rewrites the view of a stopped Redis, so that it makes no outdated claim.
func (l *Ledger) CorrectView(correction gossip.Correction) error {
	path := filepath.Join(l.dir, nodesFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	corrected, err := correction.Apply(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", nodesFile, err)
	}
	return renameio.WriteFile(path, []byte(corrected), 0o660, renameio.WithTempDir(l.dir))
}

// History is the replication id that the position's offset counts in.
func (l *Ledger) History() string {
	if l.certainty == instanceapi.Live {
		return l.last.ReplicationID
	}
	return l.marker.ReplicationID
}

// ObserveMember is Observe for cluster mode, which has no grants. There a position's epoch is the time at which
// the instance entered its History.
func (l *Ledger) ObserveMember(info admin.Info, now time.Time) {
	var epoch int64
	if info.Primary && info.Listening || info.LinkUp {
		if epoch = l.position.Epoch; l.certainty != instanceapi.Live || info.ReplicationID != l.History() {
			epoch = max(epoch+1, now.Unix())
		}
	}
	info.SourceEpoch = epoch
	l.Observe(info, epoch, now)
}

// Exceeds reports whether the data may have writes that a primary of that lineage lacks. It is AtRisk for cluster mode.
func (l *Ledger) Exceeds(primary admin.Lineage) bool {
	latest, history := l.latest(), l.History()
	kept := history == primary.ID || history == primary.FormerID && latest.Offset <= primary.Fork
	return latest.Epoch == 0 || history == "" || !kept
}

// Uncompared reports whether Redis must not sync until Exceeds has been asked. Its nodes.conf cannot tell: that names it a
// replica as soon as it hears of a successor.
func (l *Ledger) Uncompared() bool { return l.marker.Uncompared }

// SetUncompared records that.
func (l *Ledger) SetUncompared(uncompared bool) {
	if l.marker.Uncompared != uncompared {
		l.marker.Uncompared = uncompared
		l.store(time.Now())
	}
}
