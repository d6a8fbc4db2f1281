package v1

import (
	"path"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Archive has every write copied to object storage, so that a new cluster can start from any moment.
type Archive struct {
	// Destination is the directory that the archive is stored below. The keys are those of backupCredentialsSecret.
	Destination Location `json:"destination"`

	// Retention is how far back the archive reaches. What no restore within that time needs is deleted.
	// +kubebuilder:default="168h"
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self) >= duration('10s') && duration(self) <= duration('2160h')",message="must be a duration from 10s to 2160h"
	// +optional
	Retention metav1.Duration `json:"retention,omitzero"`
}

// ArchiveStatus says which moments can be restored. In cluster mode, they are those that every shard has.
type ArchiveStatus struct {
	// Path is the archive's directory in the bucket or the container, and the path for spec.bootstrap.from.
	Path string `json:"path"`

	// FirstRestorableTime is the earliest.
	// +optional
	FirstRestorableTime *metav1.Time `json:"firstRestorableTime,omitempty"`

	// LastRestorableTime is the latest.
	// +optional
	LastRestorableTime *metav1.Time `json:"lastRestorableTime,omitempty"`

	// LastGap is the latest time between those two whose writes the archive lacks.
	// +optional
	LastGap *ArchiveGap `json:"lastGap,omitempty"`
}

// ArchiveGap is a time that cannot be restored.
type ArchiveGap struct {
	// From is the last moment before it that can.
	From metav1.Time `json:"from"`

	// To is the first after it. It is unset until there is one.
	// +optional
	To *metav1.Time `json:"to,omitempty"`
}

// ArchivePrefix begins the name of an archive's directory.
const ArchivePrefix = "archive-"

// ArchiveLocation is the directory of the cluster's archive, which spec.archive must ask for. The uid keeps a later cluster of
// the same name out of it.
func (c *RedisCluster) ArchiveLocation() Location {
	destination := c.Spec.Archive.Destination
	return destination.At(path.Join(destination.Path(), c.Namespace, c.Name, ArchivePrefix+string(c.UID)))
}

// Time reads PointInTime. It is zero for Latest.
func (b *Bootstrap) Time() (time.Time, error) {
	if b.PointInTime == Latest {
		return time.Time{}, nil
	}
	return time.Parse(time.RFC3339, b.PointInTime)
}
