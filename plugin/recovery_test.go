package plugin

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestRestoreCopiesTheSpecButNotWhatWouldClash(t *testing.T) {
	destination := redisv1.Location{GCS: &redisv1.GCSLocation{Bucket: "backups", Path: "redis"}}
	u := newUser(t, redisv1.RedisClusterSpec{
		Instances: 3, Archive: &redisv1.Archive{Destination: destination}, ConnectionSecret: &redisv1.SecretReference{Name: "application"},
	})
	u.run("restore new --like r --time 2026-03-01T09:30:00Z --wait=false")
	spec := drive.Read(u.Cluster, "new", &redisv1.RedisCluster{}).Spec
	if spec.Instances != 3 || spec.ConnectionSecret != nil || spec.Bootstrap.PointInTime == "" || spec.Bootstrap.From.Path() != u.Get().ArchiveLocation().Path() {
		t.Errorf("the spec is %+v", spec)
	}
	expect(t, u.run("restore other --from s3://exports/dump.rdb --rdb --keys keys --dry-run"), "rdb:", "path: dump.rdb", "name: keys")
	u.fails("restore other", "say what to start from")
	u.fails("restore other --like r --time yesterday", "a time such as")
	u.fails("restore other --like r --rdb", "give --backup alone")
	u.fails("restore r --like r --time latest", "already exists")
	u.fails("restore other --like r --time "+time.Now().Add(2*time.Hour).Format(time.RFC3339), "2h0m0s ahead")

	hour := func(h int) metav1.Time { return metav1.Date(2026, time.March, 1, h, 0, 0, 0, time.UTC) }
	archived := u.Get()
	archived.Status.Archive = &redisv1.ArchiveStatus{FirstRestorableTime: new(hour(6)), LastGap: &redisv1.ArchiveGap{From: hour(8), To: new(hour(9))}}
	drive.Check(t, u.Client.Status().Update(t.Context(), archived))
	u.fails("restore other --like r --time 2026-03-01T05:00:00Z", "begins at 2026-03-01T06:00:00Z")
	u.fails("restore other --like r --time 2026-03-01T08:30:00Z", "a gap from 2026-03-01T08:00:00Z to 2026-03-01T09:00:00Z")
	expect(t, u.run("restore other --like r --time 2026-03-01T08:00:00Z --dry-run"), "pointInTime")
}

func TestPromoteAsksBeforeALossAndDemotesNoStranger(t *testing.T) {
	access := &redisv1.StandbyAccess{PasswordSecret: redisv1.SecretReference{Name: "standby"}}
	u := newUser(t, redisv1.RedisClusterSpec{StandbyAccess: access})
	u.fails("promote r", "follows no source")
	mode := &redisv1.ReplicaMode{Enabled: true, Source: &redisv1.ReplicaSource{Host: "elsewhere", ClusterName: "r"}}
	west := u.Create(t, u.Key.Namespace, "west", redisv1.RedisClusterSpec{StandbyAccess: access, ReplicaMode: mode})
	standby := west.Get()
	standby.Status.ReplicaMode = &redisv1.ReplicaModeStatus{Source: "r", Standby: true, Connected: true, Reached: &redisv1.SourcePosition{Born: 1}}
	drive.Check(t, u.Client.Status().Update(t.Context(), standby))

	u.fails("promote west --from r", "follows another cluster")
	u.fails("promote west --from west", "this very cluster")
	u.fails("promote west --from-context absent", "absent")
	u.fails("promote west", "both take writes", "--yes")
	if u.Get().Spec.ReplicaMode != nil || west.Get().Spec.ReplicaMode.Promote {
		t.Fatal("a command that has failed has changed a cluster")
	}
	if u.run("promote west --yes --wait=false"); !west.Get().Spec.ReplicaMode.Promote {
		t.Error("the standby is not promoted")
	}
}
