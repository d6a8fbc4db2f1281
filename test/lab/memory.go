package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Memory is the kernel's account of a container.
type Memory struct {
	// Anonymous is the bytes of all its processes. It leaves out the page cache, which the kernel gives up before it kills.
	Anonymous int64
	// OOMKills counts its processes that were killed for lack of memory.
	OOMKills int64
}

// ContainerMemory reads the cgroup of a container on a worker. The error is fs.ErrNotExist unless the container runs.
func (l *Lab) ContainerMemory(worker, containerID string) (Memory, error) {
	groups, err := l.cgroups(worker)
	if err != nil {
		return Memory{}, err
	}
	host, anonymous, events := 0, "anon", "memory.events"
	if !unified() {
		host = slices.IndexFunc(groups, func(group string) bool { return strings.HasPrefix(group, cgroupRoot+"/memory/") })
		anonymous, events = "total_rss", "memory.oom_control"
	}
	if host < 0 {
		return Memory{}, errors.New("this machine has no memory cgroup")
	}
	// A Guaranteed pod is directly under kubepods, and any other under the name of its class.
	for _, class := range []string{"", "burstable", "besteffort"} {
		found, err := filepath.Glob(filepath.Join(groups[host], "kubepods", class, "pod*", containerID))
		if err != nil {
			return Memory{}, err
		}
		if len(found) > 0 {
			bytes, errBytes := counter(filepath.Join(found[0], "memory.stat"), anonymous)
			kills, errKills := counter(filepath.Join(found[0], events), "oom_kill")
			return Memory{Anonymous: bytes, OOMKills: kills}, errors.Join(errBytes, errKills)
		}
	}
	return Memory{}, fmt.Errorf("find the cgroup of container %s on %s: %w", containerID, worker, fs.ErrNotExist)
}

// counter reads one of a cgroup file's lines "NAME NUMBER".
func counter(path, name string) (int64, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	for line := range strings.Lines(string(text)) {
		if number, found := strings.CutPrefix(line, name+" "); found {
			return strconv.ParseInt(strings.TrimSpace(number), 10, 64)
		}
	}
	return 0, fmt.Errorf("%s has no counter %s", path, name)
}
