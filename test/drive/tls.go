package drive

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Authority is a CA. They all have the same name, as the successive CAs of one issuer do.
type Authority struct {
	PEM         string
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// NewAuthority makes one.
func NewAuthority(t T) Authority {
	t.Helper()
	return Authority{}.sign(t, &x509.Certificate{Subject: pkix.Name{CommonName: "CA"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign})
}

func (a Authority) sign(t T, template *x509.Certificate) (signed Authority) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Check(t, err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	der, err := x509.CreateCertificate(rand.Reader, template, cmp.Or(a.certificate, template), key.Public(), cmp.Or(a.key, key))
	Check(t, err)
	certificate, err := x509.ParseCertificate(der)
	Check(t, err)
	return Authority{string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), certificate, key}
}

// Issue returns the data of a Secret for the cluster "redis". The certificate has a given common name.
func (a Authority) Issue(t T, name string, usages ...x509.ExtKeyUsage) map[string]string {
	t.Helper()
	data := a.sign(t, &x509.Certificate{Subject: pkix.Name{CommonName: name}, DNSNames: []string{serverName}, ExtKeyUsage: usages}).Secret(t)
	data["ca.crt"] = a.PEM
	return data
}

// IssueFor is Issue for a certificate that also covers a DNS name.
func (a Authority) IssueFor(t T, host string) map[string]string {
	t.Helper()
	data := a.sign(t, &x509.Certificate{Subject: pkix.Name{CommonName: "server"}, DNSNames: []string{serverName, host}}).Secret(t)
	data["ca.crt"] = a.PEM
	return data
}

// IssueForIP is Issue for a server that is reached by its address.
func (a Authority) IssueForIP(t T, ip string) map[string]string {
	t.Helper()
	return a.sign(t, &x509.Certificate{Subject: pkix.Name{CommonName: "server"}, IPAddresses: []net.IP{net.ParseIP(ip)}}).Secret(t)
}

// Secret is its own certificate and key.
func (a Authority) Secret(t T) map[string]string {
	t.Helper()
	key, err := x509.MarshalPKCS8PrivateKey(a.key)
	Check(t, err)
	return map[string]string{"tls.crt": a.PEM, "tls.key": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))}
}

const serverName = "redis-any"

// Trusting returns a handle whose every connection uses TLS, and checks the certificate against these CAs.
func (c *Cluster) Trusting(cas ...string) *Cluster { return c.TrustingAs(nil, cas...) }

// TrustingAs is Trusting for clients that show a certificate, given as the data of a Secret.
func (c *Cluster) TrustingAs(secret map[string]string, cas ...string) *Cluster {
	c.t.Helper()
	site, plain, config := *c.Site, c.Site, &tls.Config{RootCAs: x509.NewCertPool(), ServerName: serverName}
	var files []string
	if secret != nil {
		pair, err := tls.X509KeyPair([]byte(secret["tls.crt"]), []byte(secret["tls.key"]))
		file, errFile := os.CreateTemp("", "client.pem")
		Check(c.t, errors.Join(err, errFile))
		c.t.Cleanup(func() { Check(c.t, os.Remove(file.Name())) })
		_, err = file.WriteString(secret["tls.crt"] + secret["tls.key"])
		Check(c.t, errors.Join(err, file.Close()))
		config.Certificates, files = []tls.Certificate{pair}, []string{"--cert", file.Name(), "--key", file.Name()}
	}
	config.RootCAs.AppendCertsFromPEM([]byte(strings.Join(cas, "\n")))
	site.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		raw, err := plain.Dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		conn := tls.Client(raw, config)
		if err := conn.HandshakeContext(ctx); err != nil {
			return nil, errors.Join(err, raw.Close())
		}
		return encrypted{conn}, nil
	}
	site.Command = func(ctx context.Context, program string, args ...string) *exec.Cmd {
		return plain.Command(ctx, program, slices.Concat([]string{"--tls", "--insecure"}, files, args)...)
	}
	return site.Cluster(c.t, c.Key.Namespace, c.Key.Name)
}

// encrypted closes with no close_notify alert, which would fail where a test has killed the server.
type encrypted struct{ *tls.Conn }

func (e encrypted) Close() error { return e.NetConn().Close() }

// AwaitCertificate waits until every port of every pod presents a certificate that passes a test.
func (c *Cluster) AwaitCertificate(test func(*x509.Certificate) bool) {
	c.t.Helper()
	for _, pod := range append(c.Pods(), c.Sentinels()...) {
		ports := []int{c.ManagerPort, c.RedisPort}
		if slices.Contains(c.Sentinels(), pod) {
			ports[1] = c.SentinelPort
		} else if c.Get().Spec.Mode == redisv1.ModeCluster {
			ports = append(ports, redisv1.BusPort(c.RedisPort))
		}
		for _, port := range ports {
			Eventually(c.t, fmt.Sprint("the certificate of ", pod, " on port ", port), func() error {
				conn, err := c.Dial(c.t.Context(), "tcp", net.JoinHostPort(c.Pod(pod).Status.PodIP, strconv.Itoa(port)))
				if err != nil {
					return err
				}
				defer conn.Close()
				leaf := conn.(encrypted).ConnectionState().PeerCertificates[0] //nolint:forcetypeassert // See Trusting.
				return Expect(test(leaf), "it is %s", leaf.Subject)
			})
		}
	}
}
