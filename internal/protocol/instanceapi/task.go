package instanceapi

import (
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Task is work on a backup. A manager does it in the background, once for each ID, with the pod's access to the storage.
type Task struct {
	ID       string           `json:"id"`
	Kind     TaskKind         `json:"kind"`
	Location redisv1.Location `json:"location"`

	Method redisv1.BackupMethod `json:"method,omitempty"`
	// Shard is the one to upload or to download. Shards is how many a backup must have to be restored, and is
	// zero outside cluster mode.
	Shard  int32 `json:"shard,omitempty"`
	Shards int   `json:"shards,omitempty"`
	// Primary is whom a replica catches up with before it uploads. Its manager finds out the Offset for that.
	Primary *Target `json:"primary,omitempty"`
	Offset  int64   `json:"offset,omitempty"`
	// Artifacts are the files to seal.
	Artifacts []redisv1.ShardArtifact `json:"artifacts,omitempty"`
	// Time is when the backup began or, for a download, when the cluster was created.
	Time time.Time `json:"time,omitzero"`

	// CA is the location's private one, in PEM.
	CA string `json:"ca,omitempty"`
	// Bootstrap is the spec's, for a download.
	Bootstrap *redisv1.Bootstrap `json:"bootstrap,omitempty"`
	// Retention is that of an archive.
	Retention time.Duration `json:"retention,omitempty"`
}

// TaskKind is a step in the life of a backup.
type TaskKind string

const (
	// TaskUpload stores the instance's data in a new file.
	TaskUpload TaskKind = "Upload"
	// TaskSeal writes the manifest, which is what makes a backup complete.
	TaskSeal TaskKind = "Seal"
	// TaskPurge deletes the backup's files.
	TaskPurge TaskKind = "Purge"
	// TaskDownload fetches and checks one shard's file. Only a manager gives that to itself.
	TaskDownload TaskKind = "Download"
	// TaskArchive archives until its input is closed, and reports an Archive on each line. A manager gives that to itself too.
	TaskArchive TaskKind = "Archive"
)

// TaskState is how far a task has come.
type TaskState struct {
	Done    bool   `json:"done,omitempty"`
	Failure string `json:"failure,omitempty"`
	// Artifact is the file that was uploaded or downloaded.
	Artifact redisv1.ShardArtifact `json:"artifact,omitzero"`
}
