package archive

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/rdbformat"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

const (
	manifestFile     = "manifest.json"
	manifestVersion  = 1
	maxManifestBytes = 1 << 20
)

// Manifest describes a complete backup.
type Manifest struct {
	Version   int                     `json:"version"`
	Method    redisv1.BackupMethod    `json:"method"`
	StartedAt time.Time               `json:"startedAt"`
	Artifacts []redisv1.ShardArtifact `json:"artifacts"`
}

// Find returns the backup in this directory or else, of one cluster's backups below it, the newest that was complete at a
// given time. With the same time, every shard finds the same one.
func (d Directory) Find(ctx context.Context, by time.Time) (Directory, error) {
	if exists, err := d.bucket.Exists(ctx, d.key(manifestFile)); exists {
		return d, err
	}
	var newest *blob.ListObject
	err := d.list(ctx, func(file *blob.ListObject) error {
		parent := func(file *blob.ListObject) string { return path.Dir(path.Dir(file.Key)) }
		switch {
		case path.Base(file.Key) != manifestFile || file.ModTime.Truncate(time.Second).After(by):
		case newest != nil && parent(newest) != parent(file):
			return fmt.Errorf("%q and %q have backups of different clusters; give one of them as the path", parent(newest), parent(file))
		case newest == nil || !file.ModTime.Before(newest.ModTime):
			newest = file
		}
		return nil
	})
	if err != nil || newest == nil {
		return d, cmp.Or(err, fmt.Errorf("there is no complete backup at or below the path %q", d.path))
	}
	return Directory{d.bucket, path.Dir(newest.Key)}, nil
}

// Download writes the file of one shard, and fails if that is not what the manifest describes. Outside cluster mode,
// shards is zero.
func (d Directory) Download(ctx context.Context, shard int32, shards int, to io.Writer) (redisv1.ShardArtifact, error) {
	m, err := d.manifest(ctx)
	if err == nil {
		err = m.fits(shards)
	}
	if err != nil {
		return redisv1.ShardArtifact{}, fmt.Errorf("the backup %q: %w", d.path, err)
	}
	artifact := m.Artifacts[shard]
	slog.Info("Fetching a backup", "file", d.key(artifact.File), "bytes", artifact.Size, "startedAt", m.StartedAt)
	return artifact, d.fetch(ctx, artifact.StoredFile, to)
}

var errDamaged = errors.New("is damaged")

func (d Directory) fetch(ctx context.Context, file redisv1.StoredFile, to io.Writer) error {
	sum := newDigest()
	if err := d.bucket.Download(ctx, d.key(file.File), io.MultiWriter(to, sum), nil); err != nil {
		return err
	}
	if got := sum.of(file.File); got != file {
		return fmt.Errorf("%s %w: it has %d bytes with SHA-256 %s, and its manifest says %d with %s",
			d.key(got.File), errDamaged, got.Size, got.SHA256, file.Size, file.SHA256)
	}
	return nil
}

// DownloadDump writes the file that the directory's path names. Redis itself verifies the checksum at its end.
func (d Directory) DownloadDump(ctx context.Context, to io.Writer) error {
	file, err := d.bucket.NewReader(ctx, d.path, nil)
	if gcerrors.Code(err) == gcerrors.NotFound || d.path == "" {
		return fmt.Errorf("there is no file %q; the path of spec.bootstrap.rdb must name the dump itself", d.path)
	} else if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	var header bytes.Buffer
	if rdbformat.OfFile(io.TeeReader(file, &header)) == 0 {
		return fmt.Errorf("%s does not begin as an RDB file does; it must not be compressed", d.path)
	}
	_, err = io.Copy(to, io.MultiReader(&header, file))
	return err
}

func (d Directory) manifest(ctx context.Context) (m Manifest, err error) {
	file, err := d.bucket.NewReader(ctx, d.key(manifestFile), nil)
	if err != nil {
		return m, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	if err := json.NewDecoder(io.LimitReader(file, maxManifestBytes)).Decode(&m); err != nil {
		return m, fmt.Errorf("its manifest is damaged: %w", err)
	}
	if m.Version != manifestVersion {
		return m, fmt.Errorf("its manifest has format version %d, and this release reads %d", m.Version, manifestVersion)
	}
	return m, nil
}

func (m Manifest) fits(shards int) error {
	var all slots.Set
	var count int
	for i, artifact := range m.Artifacts {
		set, err := slots.Parse(artifact.Slots)
		if err != nil || int(artifact.Shard) != i || !ownFile.MatchString(artifact.File) {
			return fmt.Errorf("its manifest is damaged, at shard %d", i)
		}
		all, count = slots.Union(all, set), count+set.Count()
	}
	switch sharded := len(m.Artifacts) > 1; {
	case len(m.Artifacts) == 0 || sharded && (count != slots.Total || all.Count() != slots.Total) || !sharded && count > 0:
		return errors.New("its manifest is damaged: it does not have every slot once")
	case sharded && len(m.Artifacts) != shards:
		return fmt.Errorf("it needs mode cluster with %d shards, a number that can change once it is restored", len(m.Artifacts))
	case !sharded && shards > 0:
		return errors.New("it has no shards, so it needs mode standalone or sentinel")
	default:
		return nil
	}
}
