package archiver

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

var errBacklog = errors.New("the writes that follow the archive's last are no longer in Redis's backlog")

// stream reads one history from an offset on. It attaches again whenever it has to, at the very byte that it has reached.
type stream struct {
	ctx    context.Context
	redis  *admin.Client
	id     string
	offset int64
	tap    atomic.Pointer[admin.Tap]
}

func (s *stream) attach() (*admin.Tap, error) {
	if tap := s.tap.Load(); tap != nil {
		return tap, nil
	}
	// To ask in vain would have Redis fork.
	if head, err := s.redis.Head(s.ctx); err != nil || head.ID != s.id || !head.Resumes(s.id, s.offset) {
		return nil, cmp.Or(err, errBacklog)
	}
	tap, err := s.redis.TapStream(s.ctx, s.id, s.offset)
	if err != nil {
		return nil, err
	}
	if tap.Full || tap.ID != s.id {
		tap.Close()
		return nil, errBacklog
	}
	s.tap.Store(tap)
	return tap, nil
}

// detach may be called at any time. It keeps a slow storage from filling Redis's memory.
func (s *stream) detach() {
	if tap := s.tap.Swap(nil); tap != nil {
		tap.Close()
	}
}

func (s *stream) keepAlive() {
	if tap := s.tap.Load(); tap != nil {
		// What Redis has sent before it hung up can still be read, and that read finds the end.
		slog.Debug("Told Redis that the archiver lives", "error", tap.KeepAlive())
	}
}

func (s *stream) Read(buffer []byte) (n int, err error) {
	for range 2 {
		var tap *admin.Tap
		if tap, err = s.attach(); err != nil {
			break
		}
		if n, err = tap.Read(buffer); n > 0 {
			s.offset += int64(n)
			return n, nil
		}
		s.detach()
	}
	return 0, err
}
