//go:build lab

package install

import (
	"crypto/tls"
	"errors"
	"net"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/redisoperator/redis-operator/test/drive"
)

// served is the certificate that a pod of the operator presents.
func served(t *testing.T, pod corev1.Pod) string {
	t.Helper()
	conn, err := site.Dial(t.Context(), "tcp", net.JoinHostPort(pod.Status.PodIP, "9443"))
	drive.Check(t, err)
	// The API server is the one that must trust it.
	client := tls.Client(conn, &tls.Config{InsecureSkipVerify: true})
	drive.Check(t, errors.Join(client.HandshakeContext(t.Context()), client.Close()))
	return string(client.ConnectionState().PeerCertificates[0].Raw)
}

// renews has the certificate issued again, and requires that the same processes serve the new one.
func renews(t *testing.T, issuer string) {
	t.Helper()
	awaitOperator(t, older)
	pods := site.OperatorPods(t)
	old := served(t, pods[0])
	const secret = "secret/redis-operator-webhook-cert"
	if got := run(t, "kubectl", system, "get", secret, "-o", `jsonpath={.metadata.annotations.cert-manager\.io/issuer-name}`); got != issuer {
		t.Fatalf("cert-manager's issuer is %q", got)
	}

	run(t, "kubectl", system, "patch", secret, "--type=merge", "-p", `{"data":{"tls.crt":""}}`)
	for _, pod := range pods {
		drive.Eventually(t, "a new certificate", func() error { return drive.Expect(served(t, pod) != old, "%s serves the old one", pod.Name) })
	}
	drive.Check(t, site.AwaitOperator(t.Context()))
	for i, pod := range site.OperatorPods(t) {
		if pod.UID != pods[i].UID || pod.Status.ContainerStatuses[0].RestartCount != 0 {
			t.Errorf("%s has restarted", pod.Name)
		}
	}
}

func TestTheOperatorRenewsItsOwnCertificate(t *testing.T) {
	bare(t)
	run(t, "kubectl", "apply", "-f", older.file("install.yaml"))
	renews(t, "")
}

func TestCertManagerIssuesAndRenewsTheCertificateByKustomize(t *testing.T) {
	bare(t, "cert-manager")
	older.make(t, "build-installer", "CERTIFICATE=cert-manager", "DIST="+work("cert-manager"))
	run(t, "kubectl", "apply", "-f", work("cert-manager", "install.yaml"))
	renews(t, "redis-operator-ca")
}

func TestCertManagerIssuesAndRenewsTheCertificateByHelm(t *testing.T) {
	bare(t, "cert-manager")
	helmInstall(t, older, "--set", "certManager.enabled=true")
	renews(t, "redis-operator-ca")
}
