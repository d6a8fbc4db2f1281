package webhooks

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/open-policy-agent/cert-controller/pkg/rotator"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/manager"
)

// The objects of config/ that the certificate ties together.
const (
	secretName        = "redis-operator-webhook-cert"
	serviceName       = "redis-operator-webhook-service"
	mutatingWebhook   = "redis-operator-mutating-webhook-configuration"
	validatingWebhook = "redis-operator-validating-webhook-configuration"

	rereadInterval = 10 * time.Second
)

// +kubebuilder:rbac:groups=admissionregistration.k8s.io,resources=mutatingwebhookconfigurations;validatingwebhookconfigurations,verbs=list;watch
// +kubebuilder:rbac:groups=admissionregistration.k8s.io,resources=mutatingwebhookconfigurations,resourceNames=redis-operator-mutating-webhook-configuration,verbs=update
// +kubebuilder:rbac:groups=admissionregistration.k8s.io,resources=validatingwebhookconfigurations,resourceNames=redis-operator-validating-webhook-configuration,verbs=update

// Certificate is the webhooks' own certificate: issued and renewed by the operator, and kept in a Secret.
// It is served from the API, because the kubelet takes up to a minute to bring a Secret to a volume.
type Certificate struct {
	reader client.Reader
	secret client.ObjectKey

	mu      sync.Mutex
	current *tls.Certificate
	readAt  time.Time
}

// SetupWithManager has the certificate issued. The Secret is in the given namespace, and mounted at dir.
func (c *Certificate) SetupWithManager(mgr manager.Manager, namespace, dir string) error {
	c.reader, c.secret = mgr.GetAPIReader(), client.ObjectKey{Namespace: namespace, Name: secretName}
	return rotator.AddRotator(mgr, &rotator.CertRotator{
		SecretKey:      c.secret,
		CertDir:        dir,
		CAName:         "redis-operator-ca",
		CAOrganization: "redis-operator",
		DNSName:        serviceName + "." + namespace + ".svc",
		IsReady:        make(chan struct{}),
		Webhooks: []rotator.WebhookInfo{
			{Name: mutatingWebhook, Type: rotator.Mutating},
			{Name: validatingWebhook, Type: rotator.Validating},
		},
	})
}

// Configure makes a server present the certificate.
func (c *Certificate) Configure(config *tls.Config) {
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) { return c.get(hello.Context()) }
}

// Issued is a readiness check.
func (c *Certificate) Issued(request *http.Request) error {
	_, err := c.get(request.Context())
	return err
}

func (c *Certificate) get(ctx context.Context) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current != nil && time.Since(c.readAt) < rereadInterval {
		return c.current, nil
	}
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	var secret corev1.Secret
	err := c.reader.Get(ctx, c.secret, &secret)
	if err == nil {
		var pair tls.Certificate
		if pair, err = tls.X509KeyPair(secret.Data[corev1.TLSCertKey], secret.Data[corev1.TLSPrivateKeyKey]); err == nil {
			c.current = &pair
		}
	}
	// The last one stays in use while the Secret cannot be read.
	if c.readAt = time.Now(); c.current == nil {
		return nil, fmt.Errorf("no certificate in Secret %s yet: %w", c.secret, err)
	}
	return c.current, nil
}
