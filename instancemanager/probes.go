package instancemanager

import (
	"errors"
	"net/http"
)

// healthy never looks at Redis: a restart is no cure for a long load or a slow command.
func (m *Manager) healthy(r *http.Request) error {
	if err := m.Unfenced(r); err != nil {
		return err
	}
	if t := m.tenure.Load(); t != nil {
		limits := m.Cluster.Load().Spec.PrimaryIsolation
		if t.holder.Isolated(limits.APIServerTimeout.Duration, limits.PeerTimeout.Duration) {
			return errors.New("this primary reaches neither the API server nor any peer")
		}
	}
	return nil
}
