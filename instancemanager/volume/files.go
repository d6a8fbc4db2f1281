package volume

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	aofDir       = "appendonlydir"
	aofManifest  = aofDir + "/appendonly.aof.manifest"
	snapshotFile = "dump.rdb"
	setAsideDir  = "set-aside"
)

// dataFiles lists Redis's files by their paths below dir, and adds up their sizes.
func dataFiles(dir string) (paths []string, bytes int64) {
	for _, pattern := range []string{snapshotFile, "appendonly.aof", aofDir + "/appendonly.aof.*"} {
		matches, _ := fs.Glob(os.DirFS(dir), pattern) //nolint:errcheck // It fails only on a bad pattern.
		for _, path := range matches {
			if info, err := os.Stat(filepath.Join(dir, path)); err == nil {
				paths, bytes = append(paths, path), bytes+info.Size()
			}
		}
	}
	return paths, bytes
}

// exists errs on the side of yes: a file that cannot be looked at may well be there.
func exists(dir, path string) bool {
	_, err := os.Stat(filepath.Join(dir, path))
	return !errors.Is(err, fs.ErrNotExist)
}

// SetAside keeps the data files under another name, before a full sync replaces them. It makes hard
// links, so it takes no time, and no space until Redis drops its own. It returns their directory.
func (l *Ledger) SetAside() (string, error) {
	name := fmt.Sprintf("epoch-%d-%s", l.position.Epoch, time.Now().UTC().Format("20060102T150405.000Z"))
	target := filepath.Join(l.dir, setAsideDir, name)
	paths, _ := dataFiles(l.dir)
	for _, path := range paths {
		link := filepath.Join(target, path)
		if err := os.MkdirAll(filepath.Dir(link), 0o770); err != nil {
			return "", errors.Join(err, os.RemoveAll(target))
		}
		if err := os.Link(filepath.Join(l.dir, path), link); err != nil {
			return "", errors.Join(err, os.RemoveAll(target))
		}
	}
	l.keptAside = l.latest()
	return target, nil
}

// CountSetAside counts the datasets that have been set aside.
func (l *Ledger) CountSetAside() int32 {
	entries, err := os.ReadDir(filepath.Join(l.dir, setAsideDir))
	if err != nil {
		return 0
	}
	return int32(len(entries))
}
