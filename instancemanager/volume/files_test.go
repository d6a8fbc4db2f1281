package volume

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestE14OnlyTemporaryFilesAreRemoved(t *testing.T) {
	dir := t.TempDir()
	kept := []string{snapshotFile, aofManifest, aofDir + "/appendonly.aof.2.incr.aof", nodesFile, "temp-notes.txt"}
	temporary := []string{
		"temp-12.rdb", "temp-1700000000.12.rdb", "temp-rewriteaof-12.aof", "temp-rewriteaof-bg-12.aof", aofDir + "/temp-appendonly.aof.incr",
		aofDir + "/temp-appendonly.aof.manifest", nodesFile + ".tmp-12-34", "." + markerFile + "1234",
	}
	for _, path := range slices.Concat(kept, temporary) {
		if err := errors.Join(os.MkdirAll(filepath.Join(dir, aofDir), 0o700), os.WriteFile(filepath.Join(dir, path), []byte("x"), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	Open(dir, "uid", time.Now()).RemoveTemporaries()
	for _, path := range slices.Concat(kept, temporary) {
		if exists(dir, path) != slices.Contains(kept, path) {
			t.Errorf("%s exists: %t", path, exists(dir, path))
		}
	}
}
