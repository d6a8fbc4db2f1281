package supervisor

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	memoryInterval = time.Second
	// unlimited is less than what cgroup v1 shows for no limit, and more than any machine has.
	unlimited = 1 << 60
)

// WatchMemory keeps State.MemoryLimit current until the context ends, as a pod can be resized in place. Only the container's
// own cgroup tells what is in force: the spec may be ahead of it, and a LimitRange may have set a limit that the spec lacks.
func (s *Supervisor) WatchMemory(ctx context.Context, cgroupDir string) {
	s.setMemoryLimit(readMemoryLimit(cgroupDir))
	go func() {
		for notify.Wait(ctx, nil, memoryInterval) {
			s.setMemoryLimit(readMemoryLimit(cgroupDir))
		}
	}()
}

func (s *Supervisor) setMemoryLimit(limit int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.MemoryLimit != limit {
		s.state.MemoryLimit = limit
		s.announce()
	}
}

// readMemoryLimit tries the file of cgroup v2, and that of v1.
func readMemoryLimit(cgroupDir string) int64 {
	for _, name := range []string{"memory.max", "memory/memory.limit_in_bytes"} {
		text, err := os.ReadFile(filepath.Join(cgroupDir, name))
		if err != nil {
			continue
		}
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit < unlimited {
			return limit
		}
	}
	return 0
}
