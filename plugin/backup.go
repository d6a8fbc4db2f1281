package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func (a *app) backupCommand() *cobra.Command {
	var w waiting
	var to destination
	var given redisv1.BackupSettings
	cmd := &cobra.Command{
		Use:   "backup CLUSTER",
		Short: "Copy the data to object storage",
		Long: `Copy the data to object storage, with the cluster's own keys to it.

Without --to, the destination, method and target are those of the cluster's schedule,
or else of its last completed backup.`,
		Example: `  kubectl redis backup example --to s3://backups/redis --region eu-west-1
  kubectl redis backup example --name before-upgrade`,
	}
	flags := cmd.Flags()
	name := flags.String("name", "", "The name of the RedisBackup; by default it is made from the cluster's")
	flags.StringVar(&to.url, "to", "", "The destination: "+locationForms)
	to.addFlags(cmd)
	flags.StringVar(&to.schedule, "schedule", "", "The RedisScheduledBackup whose destination to use")
	addChoice(cmd, &given.Method, "method", "", "A fresh snapshot, or the append-only files", redisv1.BackupRDB, redisv1.BackupAOF)
	addChoice(cmd, &given.Target, "target", "", "The instance to read from", redisv1.BackupFromReplica, redisv1.BackupFromPrimary)
	w.addFlags(cmd, time.Hour)
	a.addOutputFlag(cmd)
	return a.onCluster(cmd, 0, func(ctx context.Context, cluster *redisv1.RedisCluster, _ []string) error {
		if err := requireAwake(cluster); err != nil {
			return err
		}
		settings, err := a.backupSettings(ctx, cluster.Name, to)
		if err != nil {
			return err
		}
		settings.ClusterName, settings.Method, settings.Target = cluster.Name, cmp.Or(given.Method, settings.Method), cmp.Or(given.Target, settings.Target)
		// It has no owner, as it is to outlive the cluster.
		return a.backUp(ctx, w, &redisv1.RedisBackup{
			ObjectMeta: metav1.ObjectMeta{Namespace: cluster.Namespace, Name: *name, GenerateName: cluster.Name + "-"},
			Spec:       redisv1.RedisBackupSpec{BackupSettings: settings},
		})
	})
}

func (a *app) backupSettings(ctx context.Context, cluster string, to destination) (settings redisv1.BackupSettings, err error) {
	if to != (destination{schedule: to.schedule}) {
		settings.Destination, err = to.location("--to")
		return settings, err
	}
	var schedules redisv1.RedisScheduledBackupList
	var backups redisv1.RedisBackupList
	if err := errors.Join(a.list(ctx, &schedules), a.list(ctx, &backups)); err != nil {
		return settings, fmt.Errorf("look for a destination, as there is no --to: %w", err)
	}
	settings, source, err := precedent(cluster, to.schedule, schedules.Items, backups.Items)
	if err == nil {
		fmt.Fprintf(a.ErrOut, "Backing up to %s, as %s does\n", describeLocation(settings.Destination), source)
	}
	return settings, err
}

// precedent returns the settings of the cluster's schedule, or else of its last completed backup, and names their source.
func precedent(cluster, named string, schedules []redisv1.RedisScheduledBackup, backups []redisv1.RedisBackup) (_ redisv1.BackupSettings, source string, _ error) {
	schedules = slices.DeleteFunc(slices.Clone(schedules), func(s redisv1.RedisScheduledBackup) bool {
		return s.Spec.ClusterName != cluster || named != "" && s.Name != named
	})
	backups = slices.DeleteFunc(slices.Clone(backups), func(b redisv1.RedisBackup) bool {
		return b.Spec.ClusterName != cluster || b.Status.Phase != redisv1.BackupCompleted || !b.Finished()
	})
	other := slices.IndexFunc(schedules, func(s redisv1.RedisScheduledBackup) bool {
		return !equality.Semantic.DeepEqual(s.Spec.Destination, schedules[0].Spec.Destination)
	})
	switch {
	case other >= 0:
		return redisv1.BackupSettings{}, "", fmt.Errorf("the schedules %s and %s have different destinations: choose one with --schedule", schedules[0].Name, schedules[other].Name)
	case len(schedules) > 0:
		return schedules[0].Spec.BackupSettings, "the schedule " + schedules[0].Name, nil
	case named != "":
		return redisv1.BackupSettings{}, "", fmt.Errorf("%s has no RedisScheduledBackup %q", cluster, named)
	case len(backups) == 0:
		return redisv1.BackupSettings{}, "", fmt.Errorf("%s has no schedule and no completed backup to take a destination from: give --to s3://BUCKET/PATH or --to azure://CONTAINER/PATH", cluster)
	}
	last := slices.MaxFunc(backups, func(a, b redisv1.RedisBackup) int { return a.Status.CompletedAt.Compare(b.Status.CompletedAt.Time) })
	return last.Spec.BackupSettings, "the backup " + last.Name, nil
}

func (a *app) backUp(ctx context.Context, w waiting, backup *redisv1.RedisBackup) error {
	if err := a.client.Create(ctx, backup); err != nil {
		return err
	}
	subject := "redisbackup.redis.io/" + backup.Name
	if !w.enabled {
		return a.result(backup, subject+" created")
	}
	if err := w.await(ctx, a.ErrOut, subject, func(ctx context.Context) (string, error) {
		if err := a.get(ctx, backup.Name, backup); err != nil || backup.Finished() {
			return "", err
		}
		return awaitedByBackup(backup.Status), nil
	}); err != nil {
		return err
	}
	if backup.Status.Phase != redisv1.BackupCompleted {
		return a.failed(backup, fmt.Sprintf("%s %s: %s", subject, backup.Status.Phase, backup.Status.Error))
	}
	return a.result(backup, fmt.Sprintf("%s Completed: %s in %s", subject, byteSize(backup.Status.BackupSize), describeLocation(backup.Location())))
}

func awaitedByBackup(status redisv1.RedisBackupStatus) string {
	if status.Phase != redisv1.BackupRunning {
		return cmp.Or(outcome(status.Conditions), "waiting for the operator")
	}
	var uploading []string
	for _, artifact := range status.ShardArtifacts {
		if artifact.File == "" {
			uploading = append(uploading, artifact.Pod)
		}
	}
	if len(uploading) == 0 {
		return "Running: writing the manifest"
	}
	return fmt.Sprintf("Running: attempt %d, uploading from %s", status.Attempts, strings.Join(uploading, ", "))
}
