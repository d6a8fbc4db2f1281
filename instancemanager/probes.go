package instancemanager

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

var errFenced = errors.New("this instance is fenced")

// healthy never looks at Redis: a restart is no cure for a long load or a slow command.
func (m *Manager) healthy(r *http.Request) error {
	if fenced, _ := m.fence(); fenced && r.URL.Query().Get("exclude") != "fence" {
		return errFenced
	}
	if t := m.tenure.Load(); t != nil {
		limits := m.Cluster.Load().Spec.PrimaryIsolation
		if t.holder.Isolated(limits.APIServerTimeout.Duration, limits.PeerTimeout.Duration) {
			return errors.New("this primary reaches neither the API server nor any peer")
		}
	}
	return nil
}

// ready stays true for a replica that loses its primary, so that moving -leader is the only change of
// endpoints that a failover waits for.
func (m *Manager) ready(*http.Request) error {
	switch s := m.status(); {
	case s.Ready:
		return nil
	case s.Fenced:
		return errFenced
	case s.State == instanceapi.StateRunning && s.Failure == "":
		return errors.New("this instance has not synced with a primary yet")
	default:
		return fmt.Errorf("not serving: %s", cmp.Or(s.FailureDetail, "Redis is "+string(s.State)))
	}
}
