package cluster

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/backups"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const archivePatience = time.Minute

// gatherArchive tells the instances where to archive to. A destination that is refused ends the archiving.
func (g *gathering) gatherArchive(ctx context.Context) error {
	spec := g.Cluster.Spec.Archive
	if spec == nil {
		g.Archive = nil
		return nil
	}
	if why := backups.Forbidden(g.Cluster, spec.Destination); why != "" {
		g.Archive = nil
		return badInput(redisv1.ReasonInvalidOption, "spec.archive: %s", why)
	}
	ca, err := g.readCA(ctx, spec.Destination)
	if err == nil && !g.Cluster.Paused() {
		g.Archive = &credentials.Archive{Location: g.Cluster.ArchiveLocation(), CA: ca, Retention: spec.Retention.Duration}
	}
	return err
}

// readCA is empty for a location that names none.
func (g *gathering) readCA(ctx context.Context, location redisv1.Location) (string, error) {
	if location.CASecret == nil {
		return "", nil
	}
	secret, err := g.read(ctx, location.CASecret.Name, redisv1.ReasonInvalidSecret)
	if err != nil {
		return "", err
	}
	ca, err := credentials.StorageCA(secret, location.CASecret)
	if err != nil {
		return "", badInput(redisv1.ReasonInvalidSecret, "%v", err)
	}
	return ca, nil
}

// reportArchive writes status.archive and the condition Archiving.
func (f findings) reportArchive(cluster *redisv1.RedisCluster) {
	if cluster.Spec.Archive == nil {
		cluster.Status.Archive = nil
		meta.RemoveStatusCondition(&cluster.Status.Conditions, redisv1.ConditionArchiving)
		return
	}
	path := cluster.ArchiveLocation().Path()
	if cluster.Status.Archive == nil || cluster.Status.Archive.Path != path {
		cluster.Status.Archive = &redisv1.ArchiveStatus{Path: path}
	}
	reports, complete := f.archiveReports(path)
	if complete {
		backups.SumUpArchive(reports, cluster.Status.Archive)
	}
	reason, message := f.archiving(reports, complete)
	clusterstatus.Set(cluster, redisv1.ConditionArchiving, reason == redisv1.ReasonArchiving, reason, message)
}

// archiveReports returns those of the primaries, and whether each has made one.
func (f findings) archiveReports(path string) (reports []instanceapi.Archive, complete bool) {
	for _, in := range f.Instances {
		if in.Name == f.mode.PrimaryOf(in).Name && in.Connected && in.Status.Archive != nil && in.Status.Archive.Path == path {
			reports = append(reports, *in.Status.Archive)
		}
	}
	return reports, len(reports) == max(1, len(f.Cluster.Status.Shards))
}

func (f findings) archiving(reports []instanceapi.Archive, complete bool) (reason, message string) {
	var failure, warning string
	for _, report := range reports {
		failure, warning, complete = cmp.Or(failure, report.Failure), cmp.Or(warning, report.Warning), complete && report.Restorable
	}
	switch {
	case f.archive != nil:
		return redisv1.ReasonArchiveFailing, f.archive.Error()
	case f.Cluster.Hibernating() || f.Importing() || isStandby(f.Snapshot):
		return redisv1.ReasonArchiveSuspended, "a cluster that takes no writes archives none"
	case f.Cluster.Status.Resharding != nil:
		return redisv1.ReasonArchiveSuspended, "nothing is archived while slots move"
	case failure != "":
		return redisv1.ReasonArchiveFailing, failure
	case !complete:
		return redisv1.ReasonAwaitingBase, strings.TrimSuffix("waiting for a primary that archives, or for its base snapshot; "+warning, "; ")
	case slices.ContainsFunc(reports, func(report instanceapi.Archive) bool { return f.Now.Sub(report.Last) > archivePatience }):
		return redisv1.ReasonArchiveFailing, "the archive is over a minute behind: the storage is too slow, Redis does not answer, or a slot is open"
	default:
		return redisv1.ReasonArchiving, strings.TrimSuffix("every write is archived; "+warning, "; ")
	}
}
