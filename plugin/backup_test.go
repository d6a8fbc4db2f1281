package plugin

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func TestADestinationIsReadFromTheFlags(t *testing.T) {
	for flags, want := range map[destination]string{
		{url: "s3://b/some path/%20/", endpoint: "http://store"}: "s3://b/some path/%20 at http://store",
		{url: "azure://c", account: "a"}:                         "azure://c/",
		{url: "gs://b"}:                                          "gs://b/",
		{url: "ftp://b"}:                                         `--to is "ftp://b"`,
		{url: "s3:///path"}:                                      "must be s3://BUCKET",
		{url: "azure://c", region: "r"}:                          "--region is for s3://",
		{url: "s3://b", account: "a"}:                            "--account-name is for azure://",
		{url: "s3://b", schedule: "s"}:                           "not both",
		{region: "r"}:                                            "need --to",
	} {
		location, err := flags.location("--to")
		expect(t, verdict(describeLocation(location), err), want)
	}
}

func TestWithNoFlagsABackupGoesWhereTheScheduleOrTheLastGoodOneWent(t *testing.T) {
	settings := func(cluster, bucket string) redisv1.BackupSettings {
		return redisv1.BackupSettings{ClusterName: cluster, Destination: redisv1.Location{S3: &redisv1.S3Location{Bucket: bucket}}}
	}
	var schedules []redisv1.RedisScheduledBackup
	var backups []redisv1.RedisBackup
	schedule := func(cluster, name string) {
		schedules = append(schedules, redisv1.RedisScheduledBackup{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: redisv1.RedisScheduledBackupSpec{BackupSettings: settings(cluster, name)}})
	}
	backup := func(cluster, name string, phase redisv1.BackupPhase, at int64) {
		backups = append(backups, redisv1.RedisBackup{
			Spec: redisv1.RedisBackupSpec{BackupSettings: settings(cluster, name)}, Status: redisv1.RedisBackupStatus{Phase: phase, CompletedAt: new(metav1.NewTime(time.Unix(at, 0)))},
		})
	}
	goes := func(named, want string) {
		t.Helper()
		found, _, err := precedent("r", named, schedules, backups)
		expect(t, verdict(describeLocation(found.Destination), err), want)
	}
	schedule("other", "foreign")
	backup("other", "foreign", redisv1.BackupCompleted, 9)
	backup("r", "failed", redisv1.BackupFailed, 9)
	goes("", "no schedule and no completed backup")
	backup("r", "new", redisv1.BackupCompleted, 2)
	backup("r", "old", redisv1.BackupCompleted, 1)
	goes("", "s3://new/")
	goes("foreign", `no RedisScheduledBackup "foreign"`)
	schedule("r", "nightly")
	goes("", "s3://nightly/")
	schedule("r", "weekly")
	goes("", "nightly and weekly have different destinations")
	goes("weekly", "s3://weekly/")
}
