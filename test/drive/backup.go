package drive

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// BeginBackup creates a RedisBackup of the cluster, and returns its name.
func (c *Cluster) BeginBackup(spec redisv1.RedisBackupSpec) string {
	c.t.Helper()
	spec.ClusterName = c.Key.Name
	backup := &redisv1.RedisBackup{ObjectMeta: metav1.ObjectMeta{Namespace: c.Key.Namespace, GenerateName: "backup-"}, Spec: spec}
	Check(c.t, c.Client.Create(c.t.Context(), backup))
	return backup.Name
}

// AwaitBackup waits for a phase. It fails at once if the backup ends in another.
func (c *Cluster) AwaitBackup(name string, phase redisv1.BackupPhase) (backup *redisv1.RedisBackup) {
	c.t.Helper()
	Eventually(c.t, name+" to be "+string(phase), func() error {
		backup = Read(c, name, &redisv1.RedisBackup{})
		err := Expect(backup.Status.Phase == phase, "its status is %+v", backup.Status)
		if backup.Finished() {
			Check(c.t, err)
		}
		return err
	})
	return backup
}

// BackUp returns a completed backup.
func (c *Cluster) BackUp(settings redisv1.BackupSettings) *redisv1.RedisBackup {
	c.t.Helper()
	return c.AwaitBackup(c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: settings}), redisv1.BackupCompleted)
}
