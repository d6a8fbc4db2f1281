package core

import (
	"context"
	"errors"
	"time"
)

// lastSegmentTime is how long a stop waits for the archive to have the last writes.
const lastSegmentTime = 3 * time.Second

// MayBeTapped reports whether standby clusters and the archiver may read the replication stream. WAIT never counts them, but
// min-replicas-to-write does. So they are kept away while they could make up for a missing replica.
func (m *Manager) MayBeTapped() bool {
	p := m.process
	if p == nil || !p.Info.Primary || p.Info.Loading || p.Stopping() || !p.Listening() {
		return false
	}
	return p.Gate != nil || p.Info.Standby || len(p.Info.Replicas) >= int(m.Cluster.Load().Spec.MinSyncReplicas)
}

// archived is the process whose stream is to be archived, or zero.
func (m *Manager) archived() int64 {
	if !m.MayBeTapped() || m.process.Info.Standby {
		return 0
	}
	return m.process.ID
}

// Withdraw also ends the taps. Redis would wait in vain for them to acknowledge, before it exited.
func (s stopping) Withdraw(ctx context.Context) error {
	m := s.manager
	if !s.Deposed() {
		m.FinishArchive(ctx, lastSegmentTime)
	}
	m.TendArchive(ctx, 0)
	err := s.Stopper.Withdraw(ctx)
	if spec := &m.Cluster.Load().Spec; spec.Archive != nil || spec.StandbyAccess != nil {
		err = errors.Join(err, m.process.Redis.DisconnectTaps(ctx))
	}
	return err
}
