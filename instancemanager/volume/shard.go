package volume

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/google/renameio/v2"

	"github.com/redisoperator/redis-operator/internal/gossip"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redisadmin"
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
		view, err = gossip.Parse(string(text))
	}
	if err != nil {
		return view, fmt.Errorf("%s: %w", nodesFile, err)
	}
	return view, nil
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
func (l *Ledger) ObserveMember(info redisadmin.Info, now time.Time) {
	var epoch int64
	if info.Primary && info.Listening || info.LinkUp {
		if epoch = l.position.Epoch; l.certainty != instanceapi.Live || info.ReplicationID != l.History() {
			epoch = max(epoch+1, now.Unix())
		}
	}
	info.SourceEpoch = epoch
	l.Observe(info, epoch, now)
}
