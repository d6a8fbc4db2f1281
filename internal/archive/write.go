package archive

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

const (
	// An upload holds a few parts in memory. S3 takes 10,000 of them, which makes 156 GiB.
	partBytes   = 16 << 20
	partsAtOnce = 2
)

// ownFile matches what this package writes. It deletes nothing else.
var ownFile = regexp.MustCompile(`^(manifest\.json|shard-[0-9]+-[a-z0-9]+\.(rdb|aof))$`)

// Upload stores a stream under a name that no other attempt has, so that a late one replaces nothing. If the
// stream fails, there is no file.
func (d Directory) Upload(ctx context.Context, shard int32, method redisv1.BackupMethod, stream func(io.Writer) error) (redisv1.StoredFile, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	name := fmt.Sprintf("shard-%d-%.8s.%s", shard, strings.ToLower(rand.Text()), method)
	file, err := d.bucket.NewWriter(ctx, d.key(name), &blob.WriterOptions{BufferSize: partBytes, MaxConcurrency: partsAtOnce, ContentType: "application/octet-stream"})
	if err != nil {
		return redisv1.StoredFile{}, err
	}
	sum := newDigest()
	if err = stream(io.MultiWriter(file, sum)); err != nil {
		cancel()
	}
	// When the upload is what failed, only Close says why.
	if errClose := file.Close(); errClose != nil && gcerrors.Code(errClose) != gcerrors.Canceled {
		err = errClose
	}
	return sum.of(name), cmp.Or(err, ctx.Err())
}

type digest struct {
	hash hash.Hash
	size int64
}

func newDigest() *digest { return &digest{hash: sha256.New()} }

func (d *digest) Write(piece []byte) (int, error) {
	d.size += int64(len(piece))
	return d.hash.Write(piece)
}

func (d *digest) of(name string) redisv1.StoredFile {
	return redisv1.StoredFile{File: name, Size: d.size, SHA256: hex.EncodeToString(d.hash.Sum(nil))}
}

// Seal completes the backup, if every file is there. It then deletes what earlier attempts have left.
func (d Directory) Seal(ctx context.Context, m Manifest) error {
	var kept []string
	for _, artifact := range m.Artifacts {
		attributes, err := d.bucket.Attributes(ctx, d.key(artifact.File))
		if err != nil {
			return err
		} else if attributes.Size != artifact.Size {
			return fmt.Errorf("%s has %d bytes, and %d were sent", artifact.File, attributes.Size, artifact.Size)
		}
		kept = append(kept, artifact.File)
	}
	m.Version = manifestVersion
	if err := writeJSON(ctx, d, manifestFile, m); err != nil {
		return err
	}
	// Keys that may write and not delete are good practice, and good enough.
	if err := d.deleteAllBut(ctx, append(kept, manifestFile)); err != nil {
		slog.Warn("Cannot delete the files of earlier attempts", "error", Describe(err))
	}
	return nil
}

// Purge deletes the backup. The manifest goes first, so that what an interruption leaves does not look complete.
func (d Directory) Purge(ctx context.Context) error {
	if err := d.bucket.Delete(ctx, d.key(manifestFile)); err != nil && gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	if err := d.deleteAllBut(ctx, nil); gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	return nil
}

func (d Directory) deleteAllBut(ctx context.Context, kept []string) error {
	return d.list(ctx, func(file *blob.ListObject) error {
		if name := strings.TrimPrefix(file.Key, d.path+"/"); ownFile.MatchString(name) && !slices.Contains(kept, name) {
			return d.bucket.Delete(ctx, file.Key)
		}
		return nil
	})
}
