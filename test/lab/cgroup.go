package lab

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const cgroupRoot = "/sys/fs/cgroup"

// unified reports whether this machine has cgroup v2 alone.
func unified() bool {
	_, err := os.Stat(filepath.Join(cgroupRoot, "cgroup.controllers"))
	return err == nil
}

// hierarchies maps the controllers of each cgroup v1 hierarchy to this process's path in it.
func hierarchies() (map[string]string, error) {
	text, err := os.ReadFile("/proc/self/cgroup")
	paths := map[string]string{}
	for line := range strings.Lines(string(text)) {
		if fields := strings.SplitN(strings.TrimSpace(line), ":", 3); len(fields) == 3 && fields[1] != "" {
			paths[fields[1]] = fields[2]
		}
	}
	return paths, err
}

// cgroups returns a host's cgroups, and records them when it is first asked.
func (l *Lab) cgroups(host string) ([]string, error) {
	record := l.path(host, "cgroups")
	if text, err := os.ReadFile(record); err == nil {
		return strings.Split(string(text), "\n"), nil
	}
	// Under v2 a group with processes cannot hand controllers down, so the caller's own will not do.
	groups := []string{filepath.Join(cgroupRoot, namespace(host))}
	if !unified() {
		paths, err := hierarchies()
		if err != nil {
			return nil, err
		}
		groups = nil
		for controllers, path := range paths {
			groups = append(groups, filepath.Join(cgroupRoot, strings.TrimPrefix(controllers, "name="), path, namespace(host)))
		}
	}
	return groups, os.WriteFile(record, []byte(strings.Join(groups, "\n")), 0o644)
}

func (l *Lab) joinCgroups(host string) error {
	groups, err := l.cgroups(host)
	if err != nil {
		return err
	}
	if unified() {
		if err := delegate(cgroupRoot); err != nil {
			return err
		}
	}
	for _, group := range groups {
		if err := os.MkdirAll(group, 0o755); err != nil {
			return err
		}
		// A new v1 cpuset has no processors, and no memory.
		for _, name := range []string{"cpuset.cpus", "cpuset.mems"} {
			if value, err := os.ReadFile(filepath.Join(group, "..", name)); err == nil && !unified() {
				if err := set(group, name, string(value)); err != nil {
					return err
				}
			}
		}
		if err := set(group, "cgroup.procs", strconv.Itoa(os.Getpid())); err != nil {
			return err
		}
	}
	return nil
}

func set(group, name, value string) error {
	return os.WriteFile(filepath.Join(group, name), []byte(value), 0o644)
}

// delegate gives a v2 group's controllers to its children.
func delegate(group string) error {
	controllers, err := os.ReadFile(filepath.Join(group, "cgroup.controllers"))
	if err != nil {
		return err
	}
	return set(group, "cgroup.subtree_control", "+"+strings.Join(strings.Fields(string(controllers)), " +"))
}

// mountCgroups runs inside a worker, and shows it its own cgroups as if they were the machine's.
func (l *Lab) mountCgroups(ctx context.Context) error {
	v2 := unified()
	if err := unix.Mount("sysfs", "/sys", "sysfs", 0, ""); err != nil {
		return err
	}
	if v2 {
		return l.mountUnified(ctx)
	}
	paths, err := hierarchies()
	if err != nil {
		return err
	}
	if err := unix.Mount("tmpfs", cgroupRoot, "tmpfs", 0, ""); err != nil {
		return err
	}
	for options := range paths {
		name, named := strings.CutPrefix(options, "name=")
		if named {
			options = "none," + options
		}
		dir := filepath.Join(cgroupRoot, name)
		if err := errors.Join(os.Mkdir(dir, 0o755), unix.Mount("cgroup", dir, "cgroup", 0, options)); err != nil {
			return fmt.Errorf("mount %s: %w", dir, err)
		}
	}
	return nil
}

func (l *Lab) mountUnified(ctx context.Context) error {
	leaf := filepath.Join(cgroupRoot, "init")
	if err := errors.Join(unix.Mount("cgroup2", cgroupRoot, "cgroup2", 0, ""), os.MkdirAll(leaf, 0o755),
		set(leaf, "cgroup.procs", "1"), set(leaf, "cgroup.procs", strconv.Itoa(os.Getpid()))); err != nil {
		return err
	}
	// This fails until the process that booted the host has left the group.
	return l.await(ctx, "the cgroup to empty", func() error { return delegate(cgroupRoot) })
}

// Freeze stops every process of a host, as in a paused virtual machine.
func (l *Lab) Freeze(host string) error { return l.setFrozen(host, true) }

// Thaw lets a frozen host go on.
func (l *Lab) Thaw(host string) error { return l.setFrozen(host, false) }

func (l *Lab) setFrozen(host string, frozen bool) error {
	if err := l.Check(host); err != nil {
		return err
	}
	v1, v2 := "THAWED", "0"
	if frozen {
		v1, v2 = "FROZEN", "1"
	}
	groups, err := l.cgroups(host)
	if err != nil {
		return err
	}
	if unified() {
		return set(groups[0], "cgroup.freeze", v2)
	}
	freezer := slices.IndexFunc(groups, func(group string) bool { return strings.HasPrefix(group, cgroupRoot+"/freezer/") })
	if freezer < 0 {
		return errors.New("this machine has no freezer cgroup")
	}
	return set(groups[freezer], "freezer.state", v1)
}

func (l *Lab) removeCgroups(ctx context.Context, host string) error {
	if _, err := os.Stat(l.path(host, "cgroups")); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	groups, err := l.cgroups(host)
	for _, group := range groups {
		err = errors.Join(err, l.await(ctx, group+" to empty", func() error { return removeTree(group) }))
	}
	return err
}

// removeTree removes the directories alone: a cgroup's files go with it.
func removeTree(group string) error {
	entries, err := os.ReadDir(group)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if entry.IsDir() {
			err = errors.Join(err, removeTree(filepath.Join(group, entry.Name())))
		}
	}
	return errors.Join(err, os.Remove(group))
}
