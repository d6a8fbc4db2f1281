package system

import (
	"crypto/x509"
	"maps"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestD7ARenewedCertificateAndANewCARestartNoInstanceAndFailNoWrite(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		first, second := drive.NewAuthority(t), drive.NewAuthority(t)
		spec.TLSSecret, spec.ConnectionSecret = w.secret("certificate", first.Issue(t, "first")), &redisv1.SecretReference{Name: "connection"}
		if spec.Mode == "" {
			spec.MinSyncReplicas = 1
		}
		plain := w.create(spec).AwaitReady()
		c := plain.Trusting(first.PEM, second.PEM)
		if err := plain.Redis(c.Primaries()[0]).Ping(t.Context()).Err(); err == nil {
			t.Fatal("a client needs no TLS")
		}
		load, processes, sentinels := c.StartLoadOn(c.Application()), c.Processes(), strings.Count(w.log.String(), "Starting Sentinel")
		renew := func(name string, by drive.Authority) {
			w.secret("certificate", by.Issue(t, name))
			c.Nudge()
			c.AwaitCertificate(func(leaf *x509.Certificate) bool { return leaf.Subject.CommonName == name })
		}
		renew("renewed", first)
		drive.Check(t, drive.Expect(strings.Count(w.log.String(), "Starting Sentinel") == sentinels, "a Sentinel has restarted"))

		// Half-way through a change of the CA, the certificate is one that nothing vouches for.
		halfway := second.Issue(t, "half-way")
		halfway["ca.crt"] = first.PEM
		w.secret("certificate", halfway)
		c.Nudge()
		c.AwaitMessage(redisv1.ConditionConfigured, redisv1.ReasonInvalidCertificate, "unknown authority")
		renew("second", second)
		drive.Eventually(t, "the Sentinels to have the new CA", func() error {
			return drive.Expect(strings.Count(w.log.String(), "Starting Sentinel") == sentinels+len(c.Sentinels()), "some have not")
		})
		load.Verify()
		drive.Check(t, drive.Expect(maps.Equal(processes, c.Processes()) && !strings.Contains(w.log.String(), "Connection with master lost"), "something has restarted, or lost its link"))
		details := drive.Read(c, "connection", &corev1.Secret{}).Data
		drive.Check(t, drive.Expect(string(details["ca.crt"]) == second.PEM && strings.HasPrefix(string(details["url"]), "rediss://"), "the connection Secret lacks the CA or the scheme"))

		// Both of these make new connections between the pods.
		data := c.AwaitReady().Seed()
		w.failOver(c)
		data.RequireRecovery()
		if data.Resume(); spec.Mode == redisv1.ModeCluster {
			patch(t, c, `{spec: {shards: 4}}`)
		} else {
			c.SwitchOver("")
		}
		data.RequireRecovery()
	})
}

func TestAClusterWaitsForACertificateThatItCanUse(t *testing.T) {
	w, spec := newWorld(t), drive.ClusterMode()
	spec.TLS = &redisv1.TLS{IssuerRef: redisv1.IssuerReference{Name: "mine"}}
	c := w.create(spec)
	c.AwaitMessage(redisv1.ConditionReady, redisv1.ReasonCertManagerNeeded, "not installed")
	patch(t, c, `{spec: {tls: null, tlsSecret: {name: certificate}}}`)
	c.AwaitMessage(redisv1.ConditionReady, redisv1.ReasonInvalidCertificate, "does not exist")
	w.secret("certificate", drive.NewAuthority(t).Issue(t, "only a server", x509.ExtKeyUsageServerAuth))
	c.AwaitMessage(redisv1.ConditionReady, redisv1.ReasonInvalidCertificate, "client authentication")
	drive.Check(t, drive.Expect(c.Get().Status.Instances == 0, "it has pods"))
}
