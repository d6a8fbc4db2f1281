package sidecar

import (
	"maps"
	"net/http"
	"reflect"
	"strconv"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// statusPublisher numbers the statuses, and holds the long polls.
type statusPublisher struct {
	boot    string
	changed notify.Signal

	mu                 sync.Mutex
	sequence, revision uint64
	shape              instanceapi.Status
}

// Post assembles a status and numbers it, in one step. It ends the long polls if the status has changed.
func (s *Sidecar) Post(assemble func() instanceapi.Status) instanceapi.Status {
	b := &s.publisher
	b.mu.Lock()
	defer b.mu.Unlock()
	status := assemble()
	status.Pod, status.PodUID, status.Boot = s.Self.Name, s.Self.UID, b.boot
	status.Tasks, status.RestoreFailure = s.tasks.report()
	status.Archive = s.archiving.state.Load()
	if shape := shapeOf(status); !reflect.DeepEqual(shape, b.shape) {
		b.shape = shape
		b.revision++
		b.changed.Raise()
	}
	b.sequence++
	status.Sequence, status.Revision = b.sequence, b.revision
	return status
}

// shapeOf is a status less the numbers that change all the time.
func shapeOf(s instanceapi.Status) instanceapi.Status {
	s.Vote.Silence, s.Due, s.Memory.Dataset = 0, 0, 0
	if s.Following != 0 || s.LinkUp || s.Role == instanceapi.RoleMaster {
		s.Offset, s.Data.Position.Offset = 0, 0
	}
	if s.Source != nil {
		s.Source = &instanceapi.Source{Left: s.Source.Left, Cluster: s.Source.Cluster, Failure: s.Source.Failure}
	}
	if s.Standby != nil {
		s.Standby = new(*s.Standby)
		s.Standby.Own.Offset, s.Standby.LagBytes, s.Standby.CaughtUpAt = 0, 0, time.Time{}
	}
	if s.Archive != nil {
		s.Archive = new(*s.Archive)
		s.Archive.Last = time.Time{}
	}
	if s.Lease != nil {
		s.Lease = new(*s.Lease)
		s.Lease.Remaining = 0
	}
	s.Replicas = maps.Clone(s.Replicas)
	for ip := range s.Replicas {
		s.Replicas[ip] = 0
	}
	return s
}

// serveStatus answers with a status that has been posted: at once, or after a change.
func (s *Sidecar) serveStatus(current func() instanceapi.Status) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		change, status, known := s.publisher.changed.Next(), current(), r.URL.Query()
		if known.Get("boot") == status.Boot && known.Get("revision") == strconv.FormatUint(status.Revision, 10) {
			notify.Wait(r.Context(), change, instanceapi.LongPoll)
			status = current()
		}
		reply(w, status)
	}
}
