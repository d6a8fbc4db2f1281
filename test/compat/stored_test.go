//go:build lab

package compat

import (
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

// store is the S3 server that holds all the backups.
type store struct {
	storage.Store
	t *testing.T
}

func startStore(t *testing.T) store {
	t.Helper()
	return store{storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(t), t}
}

// create makes a cluster that can reach the store, and names no image.
func (s store) create(namespace, name string, spec redisv1.RedisClusterSpec) *drive.Cluster {
	s.t.Helper()
	spec.BackupCredentialsSecret = site.PutSecret(s.t, namespace, name+"-keys", s.Keys)
	return site.Create(s.t, namespace, name, spec).AwaitReady()
}

// restore makes a new cluster from a backup. It has one instance, unless the source has shards.
func (s store) restore(source *drive.Cluster, backup *redisv1.RedisBackup) *drive.Cluster {
	s.t.Helper()
	spec := redisv1.RedisClusterSpec{Instances: 1}
	if source.Get().Spec.Mode == redisv1.ModeCluster {
		spec = drive.ClusterMode()
	}
	spec.Bootstrap = &redisv1.Bootstrap{BackupName: backup.Name}
	return s.create(source.Key.Namespace, "from-"+backup.Name, spec)
}

// dataAtRest is what the last release has left in files alone: a hibernating cluster, and its backups of each kind.
type dataAtRest struct {
	store    store
	cluster  *drive.Cluster
	workload *drive.Workload
	backups  []*redisv1.RedisBackup
}

func makeDataAtRest(t *testing.T, store store) dataAtRest {
	t.Helper()
	c := store.create(site.Namespace(t), "hibernating", redisv1.RedisClusterSpec{Instances: 2})
	d := dataAtRest{store: store, cluster: c, workload: c.Seed()}
	for _, method := range []redisv1.BackupMethod{redisv1.BackupRDB, redisv1.BackupAOF} {
		d.backups = append(d.backups, c.BackUp(redisv1.BackupSettings{Destination: store.Location, Method: method}))
	}
	c.Hibernate()
	return d
}

func (d dataAtRest) wake() {
	d.store.t.Helper()
	d.cluster.Update(drive.Annotated(redisv1.AnnotationHibernation, "off"))
	d.workload.RequireRecovery()
	requireImage(d.store.t, d.cluster, lab.RedisImage)
	d.cluster.Hibernate()
}

func (d dataAtRest) restore(newDefault string) {
	d.store.t.Helper()
	for _, backup := range d.backups {
		restored := d.store.restore(d.cluster, backup)
		d.workload.RequireIntact(restored)
		requireImage(d.store.t, restored, newDefault)
		restored.Hibernate()
	}
}
