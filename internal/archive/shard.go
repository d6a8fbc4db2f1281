package archive

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"
	"regexp"
	"slices"
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"
	"golang.org/x/sync/errgroup"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

const (
	versionFile    = "archive.json"
	archiveVersion = 1
	// listsAtOnce keeps a week of runs to a few seconds, during which a new primary's backlog is filling.
	listsAtOnce = 16
	// listTimeout is for each listing. All of them together may take any time.
	listTimeout = time.Minute
)

type versionRecord struct {
	Version int `json:"version"`
}

// Shard is one shard's part of a continuous archive. Outside cluster mode there is only the first.
type Shard struct {
	Directory
	index int32
}

// Shard returns that of the archive in this directory.
func (d Directory) Shard(index int32) Shard {
	return Shard{d.below(fmt.Sprint("shard-", index)), index}
}

// Begin makes the directory an archive, unless it is one.
func (d Directory) Begin(ctx context.Context) error {
	if found, err := d.isArchive(ctx); found || err != nil {
		return err
	}
	return writeJSON(ctx, d, versionFile, versionRecord{archiveVersion})
}

func (d Directory) isArchive(ctx context.Context) (bool, error) {
	switch record, err := readJSON[versionRecord](ctx, d, versionFile); {
	case gcerrors.Code(err) == gcerrors.NotFound:
		return false, nil
	case err == nil && record.Version != archiveVersion:
		return false, fmt.Errorf("the archive %q has format version %d, and this release knows %d", d.path, record.Version, archiveVersion)
	default:
		return err == nil, err
	}
}

func writeJSON[T any](ctx context.Context, d Directory, name string, content T) error {
	text, err := json.MarshalIndent(content, "", "  ")
	if err != nil {
		return err
	}
	return d.bucket.WriteAll(ctx, d.key(name), text, &blob.WriterOptions{ContentType: "application/json"})
}

func readJSON[T any](ctx context.Context, d Directory, name string) (content T, err error) {
	file, err := d.bucket.NewReader(ctx, d.key(name), nil)
	if err != nil {
		return content, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	text, err := io.ReadAll(io.LimitReader(file, maxManifestBytes))
	if err == nil && json.Unmarshal(text, &content) != nil {
		err = fmt.Errorf("%s %w", d.key(name), errDamaged)
	}
	return content, err
}

// Catalog lists every run.
func (s Shard) Catalog(ctx context.Context) (c Catalog, err error) {
	limited, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	names, err := s.directories(limited)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if r, valid := parseRun(name); valid {
			c = append(c, r)
		}
	}
	slices.SortFunc(c, func(a, b Run) int { return cmp.Compare(a.Start.Time, b.Start.Time) })
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(listsAtOnce)
	for i := range c {
		group.Go(func() (err error) {
			ctx, cancel := context.WithTimeout(ctx, listTimeout)
			defer cancel()
			c[i], _, err = s.read(ctx, c[i])
			return err
		})
	}
	return c, group.Wait()
}

// Compress makes a segment of an AOF's text.
func Compress(text []byte) []byte {
	var segment bytes.Buffer
	compressor, _ := gzip.NewWriterLevel(&segment, gzip.BestSpeed) //nolint:errcheck // The level is valid.
	compressor.Write(text)                                         //nolint:errcheck // It only fills a buffer.
	compressor.Close()                                             //nolint:errcheck // So does this.
	return segment.Bytes()
}

// WriteSegment can be repeated.
func (s Shard) WriteSegment(ctx context.Context, r Run, number int, end Point, segment []byte) error {
	name := fmt.Sprintf(segmentFormat, number, end.Time, end.Offset, len(segment))
	// With a type that named gzip, some services would hand out the file unpacked.
	return s.bucket.WriteAll(ctx, s.below(r.name()).key(name), segment, &blob.WriterOptions{ContentType: "application/octet-stream"})
}

// readSegment returns the text, once its checksum has been verified.
func (s Shard) readSegment(ctx context.Context, r Run, f file) ([]byte, error) {
	key := s.below(r.name()).key(f.name)
	segment, err := s.bucket.ReadAll(ctx, key)
	if err != nil {
		return nil, err
	}
	var text []byte
	unpacked, err := gzip.NewReader(bytes.NewReader(segment))
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(unpacked, 2*SegmentBytes))
	}
	if err != nil || len(text) == 2*SegmentBytes {
		return nil, fmt.Errorf("%s %w: %w", key, errDamaged, cmp.Or(err, errors.New("it is too large")))
	}
	return text, nil
}

// WriteBase stores a snapshot in a run, and returns its size.
func (s Shard) WriteBase(ctx context.Context, r Run, at Point, slots string, snapshot func(io.Writer) error) (int64, error) {
	dir := s.below(r.name())
	stored, err := dir.Upload(ctx, s.index, redisv1.BackupRDB, snapshot)
	if err != nil {
		return 0, err
	}
	name := fmt.Sprintf(baseFormat, at.Time, at.Offset, stored.Size)
	return stored.Size, writeJSON(ctx, dir, name, redisv1.ShardArtifact{Shard: s.index, Slots: slots, StoredFile: stored})
}

func (s Shard) base(ctx context.Context, r Run) (redisv1.ShardArtifact, error) {
	name := fmt.Sprintf(baseFormat, r.Base.Time, r.Base.Offset, r.BaseBytes)
	artifact, err := readJSON[redisv1.ShardArtifact](ctx, s.below(r.name()), name)
	if err == nil && !ownFile.MatchString(artifact.File) {
		err = fmt.Errorf("%s %w", s.below(r.name()).key(name), errDamaged)
	}
	return artifact, err
}

// Audit lists a run afresh, reads back the files that were modified since a time, and marks those that are damaged. It returns
// the time for the next audit.
func (s Shard) Audit(ctx context.Context, known Run, since time.Time) (r Run, next time.Time, err error) {
	r, files, err := s.read(ctx, known)
	next = since
	for _, f := range files {
		if next = latest(next, f.modified); err != nil || !f.modified.After(since) {
			continue
		}
		if err = s.verify(ctx, r, f); errors.Is(err, errDamaged) {
			slog.Error("A file of the archive is damaged", "error", Describe(err))
			if err := s.bucket.WriteAll(ctx, s.below(r.name()).key(f.name+damagedSuffix), nil, nil); err != nil {
				return r, since, err
			}
			r, _, err = s.read(ctx, known)
			return r, since, err
		}
	}
	return r, next, err
}

func (s Shard) verify(ctx context.Context, r Run, f file) error {
	if f.number > 0 {
		_, err := s.readSegment(ctx, r, f)
		return err
	}
	base, err := s.base(ctx, r)
	if err != nil {
		return err
	}
	return s.below(r.name()).fetch(ctx, base.StoredFile, io.Discard)
}

var runFile = regexp.MustCompile(`^([-0-9]+\.aof\.gz|base[-0-9]+\.json)(\.damaged)?$`)

// Delete removes a run's own files, and no others.
func (s Shard) Delete(ctx context.Context, r Run) error {
	return s.below(r.name()).list(ctx, func(object *blob.ListObject) error {
		if name := path.Base(object.Key); !runFile.MatchString(name) && !ownFile.MatchString(name) {
			return nil
		}
		if err := s.bucket.Delete(ctx, object.Key); gcerrors.Code(err) != gcerrors.NotFound {
			return err
		}
		return nil
	})
}

// ExpireShardsFrom deletes the runs of the shards that a scale-down has removed, once all of a shard's are older than the cutoff.
func (d Directory) ExpireShardsFrom(ctx context.Context, first int32, cutoff int64) error {
	names, err := d.directories(ctx)
	for _, name := range names {
		var index int32
		if _, errName := fmt.Sscanf(name, "shard-%d", &index); errName != nil || index < first || err != nil {
			continue
		}
		var catalog Catalog
		if catalog, err = d.Shard(index).Catalog(ctx); err != nil || slices.ContainsFunc(catalog, func(r Run) bool { return r.End.Time >= cutoff }) {
			continue
		}
		for _, r := range catalog {
			err = errors.Join(err, d.Shard(index).Delete(ctx, r))
		}
	}
	return err
}
