package sidecar

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/instanceapi"
)

// ErrFenced is why a fenced instance does nothing.
var ErrFenced = errors.New("this instance is fenced")

// Fence reports whether this instance is fenced, as all are in hibernation. A list that cannot be read is not a lifted
// fence, and no reason to stop a running Redis either: it leaves known false.
func (s *Sidecar) Fence() (fenced, known bool) {
	cluster := s.Cluster.Load()
	if cluster == nil {
		return false, false
	}
	list, err := cluster.FenceList(redisv1.AnnotationFencedInstances)
	return list.Covers(s.Self.Name) || cluster.Hibernating(), err == nil
}

// Unfenced is the check of /healthz that every mode has.
func (s *Sidecar) Unfenced(r *http.Request) error {
	if fenced, _ := s.Fence(); fenced && r.URL.Query().Get("exclude") != "fence" {
		return ErrFenced
	}
	return nil
}

// Readiness answers /readyz from an instance's status.
func Readiness(status func() instanceapi.Status) http.HandlerFunc {
	return Probe(func(*http.Request) error {
		switch s := status(); {
		case s.Ready:
			return nil
		case s.Fenced:
			return ErrFenced
		case s.State == instanceapi.StateRunning && s.Failure == "":
			return errors.New("this instance has not synced with a primary yet")
		default:
			return fmt.Errorf("not serving: %s", cmp.Or(s.FailureDetail, "Redis is "+string(s.State)))
		}
	})
}
