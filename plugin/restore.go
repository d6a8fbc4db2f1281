package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// clockTolerance is how far this machine's clock may be behind that of a node.
const clockTolerance = 5 * time.Minute

// origin is the flags that say what a new cluster starts from, and what it is like.
type origin struct {
	destination
	backup, time, like, keys string
	dump                     bool
	shards                   int32
}

func (a *app) restoreCommand() *cobra.Command {
	var w waiting
	var from origin
	cmd := &cobra.Command{
		Use:   "restore NEW_CLUSTER",
		Short: "Make a new cluster from a backup, or from a moment of an archive",
		Long: `Make a new cluster from a backup, or from a moment of an archive. No existing cluster is changed.

It gets the spec of --like, which is by default the backup's cluster, less the addresses and
the connection Secret of that one. With no such cluster, it gets the defaults: to change
those, add --dry-run, and edit the result.`,
		Example: `  kubectl redis restore example-2 --like example --time 2026-03-01T09:30:00Z
  kubectl redis restore example-2 --backup before-upgrade
  kubectl redis restore example --from s3://backups/redis/shop/example --time latest --keys backup-keys`,
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := cmd.Flags()
	flags.StringVar(&from.like, "like", "", "The cluster whose spec to copy, and with --time whose archive to read")
	flags.StringVar(&from.backup, "backup", "", "The RedisBackup to start from")
	flags.StringVar(&from.time, "time", "", `The moment to start from: an RFC 3339 time, or "latest"`)
	flags.StringVar(&from.url, "from", "", "The place of a backup, or with --time of an archive: "+locationForms)
	flags.BoolVar(&from.dump, "rdb", false, "Take --from to name a plain dump.rdb")
	flags.StringVar(&from.keys, "keys", "", "The Secret with the keys to the storage")
	flags.Int32Var(&from.shards, "shards", 0, "The number of shards that the data had, in cluster mode")
	from.addFlags(cmd)
	dryRun := flags.Bool("dry-run", false, "Print the RedisCluster, and do not create it")
	completeFlag(cmd, "like", a.completeArguments(0, nil))
	w.addFlags(cmd, time.Hour)
	a.addOutputFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := a.connect(); err != nil {
			return err
		}
		cluster, err := a.restored(cmd.Context(), args[0], from)
		if err != nil {
			return err
		}
		if *dryRun {
			a.output.format = cmp.Or(a.output.format, "yaml")
			return a.result(cluster, "")
		}
		return a.restore(cmd.Context(), w, cluster)
	}
	return cmd
}

// restored is the cluster to create.
func (a *app) restored(ctx context.Context, name string, from origin) (_ *redisv1.RedisCluster, err error) {
	like, backup := &redisv1.RedisCluster{}, &redisv1.RedisBackup{}
	if from.backup != "" {
		if err := a.get(ctx, from.backup, backup); err != nil {
			return nil, err
		}
		if shards := len(backup.Status.ShardArtifacts); shards > 1 {
			from.shards = int32(shards)
		}
	}
	if from.like != "" {
		like, err = a.findCluster(ctx, from.like)
	} else if from.backup != "" {
		err = client.IgnoreNotFound(a.get(ctx, backup.Spec.ClusterName, like))
	}
	if err != nil {
		return nil, err
	}
	cluster := &redisv1.RedisCluster{ObjectMeta: metav1.ObjectMeta{Namespace: a.namespace, Name: name}, Spec: like.Spec}
	spec := &cluster.Spec
	spec.ConnectionSecret, spec.ConnectionUser, spec.ExternalAccess, spec.Services, spec.StandbyAccess, spec.ReplicaMode = nil, "", nil, redisv1.Services{}, nil, nil
	if from.keys != "" {
		spec.BackupCredentialsSecret = &redisv1.SecretReference{Name: from.keys}
	}
	if from.shards != 0 {
		spec.Mode, spec.Shards = redisv1.ModeCluster, from.shards
	}
	spec.Bootstrap, err = from.bootstrap(like)
	return cluster, err
}

func (o origin) bootstrap(like *redisv1.RedisCluster) (*redisv1.Bootstrap, error) {
	b := &redisv1.Bootstrap{BackupName: o.backup, PointInTime: o.time}
	moment, errTime := b.Time()
	placed := o.destination != destination{}
	switch {
	case o.backup != "" && (placed || o.time != "" || o.dump), o.dump && (!placed || o.time != ""):
		return nil, errors.New("give --backup alone, --time, or --from with at most one of --time and --rdb")
	case o.time != "" && errTime != nil:
		return nil, fmt.Errorf(`--time is %q, and must be "latest" or a time such as 2026-03-01T09:30:00Z`, o.time)
	case time.Until(moment) > clockTolerance:
		return nil, fmt.Errorf("--time is %s ahead; check its time zone", time.Until(moment).Round(time.Minute))
	case o.backup != "":
		return b, nil
	case placed:
		location, err := o.location("--from")
		if b.From = &location; o.dump {
			b.From, b.RDB = nil, &location
		}
		return b, err
	case o.time == "" || o.like == "":
		return nil, errors.New("say what to start from: --backup, --from, or --like with --time")
	case like.Spec.Archive == nil:
		return nil, fmt.Errorf("%s has no spec.archive; give --from", like.Name)
	default:
		b.From = new(like.ArchiveLocation())
		return b, o.checkCovered(like, moment)
	}
}

// checkCovered refuses a moment that the status already rules out. That has whole seconds, and describes the present number of shards.
func (o origin) checkCovered(like *redisv1.RedisCluster, moment time.Time) error {
	archive := like.Status.Archive
	if archive == nil || moment.IsZero() || o.shards != 0 {
		return nil
	}
	text := func(t *metav1.Time) string { return t.UTC().Format(time.RFC3339) }
	switch first, gap := archive.FirstRestorableTime, archive.LastGap; {
	case first != nil && moment.Before(first.Add(-time.Second)):
		return fmt.Errorf("the archive of %s begins at %s", like.Name, text(first))
	case gap != nil && gap.To != nil && moment.After(gap.From.Add(time.Second)) && moment.Before(gap.To.Add(-time.Second)):
		return fmt.Errorf("the archive of %s has a gap from %s to %s", like.Name, text(&gap.From), text(gap.To))
	default:
		return nil
	}
}

func (a *app) restore(ctx context.Context, w waiting, cluster *redisv1.RedisCluster) error {
	if err := a.client.Create(ctx, cluster); err != nil {
		return err
	}
	subject := "rediscluster.redis.io/" + cluster.Name
	if !w.enabled {
		return a.result(cluster, subject+" created")
	}
	if err := w.await(ctx, a.ErrOut, "the restore", func(ctx context.Context) (string, error) {
		now, err := a.refresh(ctx, cluster)
		if err != nil {
			return "", err
		}
		cluster = now
		return scene{cluster: now}.unmet(redisv1.ConditionReady), nil
	}); err != nil {
		return err
	}
	return a.result(cluster, fmt.Sprintf("%s is restored; its password is in the Secret %s", subject, cluster.AuthSecretName()))
}
