//go:build lab && full

package e2e

import (
	"crypto/x509"
	"errors"
	"maps"
	"path"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
	"github.com/redisoperator/redis-operator/test/storage"
)

func inEveryMode(t *testing.T, test func(*testing.T, redisv1.RedisClusterSpec)) {
	t.Helper()
	for mode, spec := range drive.Specs() {
		t.Run(mode, func(t *testing.T) { test(t, spec) })
	}
}

// startLoad reaches a cluster of any mode as an application does, through a Service.
func startLoad(c *drive.Cluster) *drive.Load {
	if c.Get().Spec.Mode == redisv1.ModeCluster {
		return startClusterLoad(c)
	}
	return c.StartLoad(c.Defaults(c.Leader()))
}

func awaitGone(t *testing.T, object client.Object) {
	t.Helper()
	drive.Eventually(t, object.GetName()+" to go", func() error {
		return drive.Expect(apierrors.IsNotFound(site.Site.Client.Get(t.Context(), client.ObjectKeyFromObject(object), object)), "it has the finalizers %v", object.GetFinalizers())
	})
}

func TestD17ABackupOutlivesItsNamespaceAndRestoresTheSameData(t *testing.T) {
	store := storage.Host{Site: &site.Site, IP: lab.Address(lab.Client)}.S3(t)
	inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		// Kubernetes may wait half of this before it looks at a deleted namespace again.
		spec.TerminationGracePeriodSeconds = new(int64(45))
		create := func() *drive.Cluster {
			namespace := site.Namespace(t)
			spec.BackupCredentialsSecret = site.PutSecret(t, namespace, "keys", store.Keys)
			return site.Create(t, namespace, "redis", spec)
		}
		c := create().AwaitReady()
		data := c.Seed()
		c.AwaitBackup(c.BeginBackup(redisv1.RedisBackupSpec{BackupSettings: redisv1.BackupSettings{Destination: store.Location}, DeletionPolicy: redisv1.Delete}), redisv1.BackupCompleted)
		c.RequireNoLeak()
		namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: c.Key.Namespace}}
		drive.Check(t, c.Client.Delete(t.Context(), namespace))
		awaitGone(t, namespace)

		spec.Bootstrap = &redisv1.Bootstrap{From: new(store.Location.At(path.Join(store.Location.Path(), namespace.Name)))}
		data.RequireIntact(create())
	})
}

func TestRetainedVolumesAreAdoptedAndHibernationKeepsThem(t *testing.T) {
	inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		c := ready(t, spec)
		data := c.Seed()
		remove := func() {
			cluster := c.Get()
			drive.Check(t, c.Client.Delete(t.Context(), cluster, client.PropagationPolicy(metav1.DeletePropagationForeground)))
			awaitGone(t, cluster)
		}
		remove()
		data.RequireIntact(site.Create(t, c.Key.Namespace, "redis", spec))
		data.Resume()
		c.Hibernate()
		c.Update(drive.Annotated(redisv1.AnnotationHibernation, "false"))
		data.RequireIntact(c)

		remove()
		spec.Bootstrap = &redisv1.Bootstrap{BackupName: "any"}
		site.Create(t, c.Key.Namespace, "redis", spec).AwaitMessage(redisv1.ConditionReady, redisv1.ReasonBackupUnusable, "left from an earlier cluster")
	})
}

func TestD7CertManagerIssuesAndRenewsTheCertificateUnderLoad(t *testing.T) {
	drive.Check(t, site.Addon(t.Context(), "cert-manager"))
	inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
		namespace, ca := site.Namespace(t), drive.NewAuthority(t)
		site.PutSecret(t, namespace, "ca", ca.Secret(t))
		site.Shell(t, lab.Control, `printf '%s\n' --- '{apiVersion: cert-manager.io/v1, kind: Issuer, metadata: {name: ca}, spec: {ca: {secretName: ca}}}' | kubectl create -f - -n `+namespace)
		spec.TLS = &redisv1.TLS{IssuerRef: redisv1.IssuerReference{Name: "ca"}}
		c := site.Create(t, namespace, "redis", spec).AwaitReady().Trusting(ca.PEM)
		addresses := len(c.Get().Status.Addresses)
		var first *x509.Certificate
		c.AwaitCertificate(func(leaf *x509.Certificate) bool { first = leaf; return len(leaf.IPAddresses) == addresses })
		load, data, processes := startLoad(c), c.StartWorkload(), c.Processes()
		drive.Check(t, c.Client.Delete(t.Context(), drive.Read(c, "redis-tls", &corev1.Secret{})))
		c.AwaitCertificate(func(leaf *x509.Certificate) bool { return !leaf.Equal(first) })
		drive.Check(t, drive.Expect(maps.Equal(processes, c.Processes()), "something has restarted"))
		old := c.Primaries()[0]
		c.DeletePods(old)
		c.AwaitSuccession(old)
		load.Verify()
		data.RequireIntact(c)
	})
}

func TestNewerServersFailOverInEveryMode(t *testing.T) {
	for _, server := range []string{"redis", "valkey"} {
		t.Run(server, func(t *testing.T) {
			image, err := site.ServerImage(t.Context(), server)
			drive.Check(t, err)
			inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
				spread := site.Spread
				if spec.ImageName = image; spec.Mode == redisv1.ModeCluster {
					spread = site.SpreadShards
				}
				c := spread(t, spec)
				data, old := c.StartWorkload(), c.Primaries()[0]
				replicated := data.Replicated()
				drive.Check(t, site.Kill(t.Context(), c.Pod(old).Spec.NodeName))
				c.AwaitFailover(1)
				site.Mend(t)
				c.AwaitSuccession(old)
				data.AwaitWrites().RequireRecoveryUpTo(replicated)
			})
		})
	}
}

func TestAnUpgradeFrom7ToTheNewestUnderLoadLosesNothing(t *testing.T) {
	for _, server := range []string{"redis", "valkey"} {
		t.Run(server, func(t *testing.T) {
			image, err := site.ServerImage(t.Context(), server)
			drive.Check(t, err)
			_, release, _ := strings.Cut(image, ":")
			inEveryMode(t, func(t *testing.T, spec redisv1.RedisClusterSpec) {
				c := site.Create(t, site.Namespace(t), "redis", spec).AwaitReady()
				load, data := startLoad(c), c.StartWorkload()
				c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = image })
				for _, pod := range c.AwaitReady().Pods() {
					if info := c.Redis(pod).Info(t.Context(), "server").Val(); !strings.Contains(info, server+"_version:"+release) {
						t.Fatalf("%s says %s", pod, info)
					}
				}
				load.Verify()
				data.AwaitWrites().RequireIntact(c)
				expectNoFailover(t, c)
			})
		})
	}
}

func TestB3AnImageThatDoesNotExistCostsOneReplicaUntilItIsReverted(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{Instances: 3})
	load, data, before := c.StartLoad(c.Defaults(c.Leader())), c.StartWorkload(), c.Processes()
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = lab.Registry + "/absent:1" })
	c.AwaitMessage(redisv1.ConditionProgressing, redisv1.ReasonUpdating, "redis-2", "ImagePull")
	c.Update(func(cluster *redisv1.RedisCluster) { cluster.Spec.ImageName = lab.RedisImage })
	data.RequireRecovery()
	load.Verify()
	if after := c.Processes(); after["redis-0"] != before["redis-0"] || after["redis-1"] != before["redis-1"] {
		t.Fatalf("more than one instance restarted: from %v to %v", before, after)
	}
}

func TestScalingKeepsTheDataAndThePrimary(t *testing.T) {
	c := ready(t, redisv1.RedisClusterSpec{})
	data := c.StartWorkload()
	writer := drive.Write(t, c.Options(c.Leader())).AwaitWrites()
	for _, instances := range []string{"3", "1", "2"} {
		output, err := site.Kubectl(t.Context(), "-n", c.Key.Namespace, "scale", "rediscluster/redis", "--replicas", instances).CombinedOutput()
		drive.Check(t, drive.Expect(err == nil, "%v: %s", err, output))
		c.AwaitSettled()
		if cluster := c.Get(); cluster.Status.Instances != cluster.Spec.Instances || cluster.Status.ReadyInstances != cluster.Spec.Instances {
			t.Fatalf("scaled to %s, the status is %+v", instances, cluster.Status)
		}
	}
	data.RequireIntact(c)
	drive.Check(t, errors.Join(append(writer.Errors(), c.Undisturbed())...))
}
