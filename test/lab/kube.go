package lab

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"os"
	"os/exec"

	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
	"k8s.io/client-go/util/cert"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Kubeconfig is the administrator's. Its server can be reached only from the lab's hosts.
func (l *Lab) Kubeconfig() string { return l.path("kubeconfig") }

// AuditLog has a line for each write request by the operator or an instance manager.
func (l *Lab) AuditLog() string { return l.path(Control, "audit.log") }

// Kubectl prepares a kubectl command against the lab, whatever the user's own context is.
func (l *Lab) Kubectl(ctx context.Context, args ...string) *exec.Cmd {
	return l.Exec(ctx, Control, append([]string{"kubectl"}, args...)...)
}

// Config reaches the API server from this process.
func (l *Lab) Config() (*rest.Config, error) {
	config, err := clientcmd.BuildConfigFromFlags("", l.Kubeconfig())
	if err != nil {
		return nil, err
	}
	config.Dial, config.QPS = Dialer(Control), -1
	config.Proxy = http.ProxyURL(nil)
	return config, nil
}

// Client returns an uncached client, which also knows RedisClusters, CRDs and PodMonitors.
func (l *Lab) Client() (client.WithWatch, error) {
	scheme := runtime.NewScheme()
	config, err := l.Config()
	if err := errors.Join(err, clientgoscheme.AddToScheme(scheme), redisv1.AddToScheme(scheme), apiextensionsv1.AddToScheme(scheme), monitoringv1.AddToScheme(scheme)); err != nil {
		return nil, err
	}
	return client.NewWithWatch(config, client.Options{Scheme: scheme})
}

func (l *Lab) makeCredentials(context.Context) error {
	certificate, key, err := cert.GenerateSelfSignedCertKey("kubernetes.default.svc",
		[]net.IP{net.ParseIP(Address(Control)), net.ParseIP(serviceNet + ".0.1")}, nil)
	if err != nil {
		return err
	}
	token := rand.Text()
	return errors.Join(
		os.WriteFile(l.path("cert.pem"), certificate, 0o644),
		os.WriteFile(l.path("key.pem"), key, 0o600),
		os.WriteFile(l.path("tokens.csv"), []byte(token+",admin,admin,system:masters\n"), 0o600),
		clientcmd.WriteToFile(clientcmdapi.Config{
			CurrentContext: "lab",
			Contexts:       map[string]*clientcmdapi.Context{"lab": {Cluster: "lab", AuthInfo: "admin"}},
			Clusters:       map[string]*clientcmdapi.Cluster{"lab": {Server: "https://" + Address(Control) + ":6443", CertificateAuthority: l.path("cert.pem")}},
			AuthInfos:      map[string]*clientcmdapi.AuthInfo{"admin": {Token: token}},
		}, l.Kubeconfig()),
	)
}
