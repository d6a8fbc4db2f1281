package shard

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/slots"
	"github.com/redisoperator/redis-operator/test/drive"
)

// slowTLS puts TLS before a node, with the handshakes of a container that is short of processor time.
func (r *rig) slowTLS(n node, handshake time.Duration) admin.Destination {
	r.t.Helper()
	authority, roots := drive.NewAuthority(r.t), x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(authority.PEM))
	secret := authority.IssueForIP(r.t, n.IP)
	certificate, err := tls.X509KeyPair([]byte(secret[corev1.TLSCertKey]), []byte(secret[corev1.TLSPrivateKeyKey]))
	drive.Check(r.t, err)
	var processor sync.Mutex
	listener, err := tls.Listen("tcp", net.JoinHostPort(n.IP, "0"), &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		processor.Lock()
		defer processor.Unlock()
		time.Sleep(handshake)
		return &certificate, nil
	}})
	drive.Check(r.t, err)
	r.t.Cleanup(func() { drive.Check(r.t, listener.Close()) })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go func() {
				defer client.Close()
				if server, err := new(net.Dialer).DialContext(r.t.Context(), "tcp", net.JoinHostPort(n.IP, strconv.Itoa(rigPort))); err == nil {
					defer server.Close()
					go io.Copy(client, server) //nolint:errcheck // The client sees the failure.
					io.Copy(server, client)    //nolint:errcheck // The same.
				}
			}()
		}
	}()
	to := r.destination(n)
	to.Port, to.TLS = int(netip.MustParseAddrPort(listener.Addr().String()).Port()), &tls.Config{RootCAs: roots}
	return to
}

// On Valkey each SETSLOT waits for the replicas, so many are sent at a time, on a connection each.
func TestE18SlotsOpenOnADestinationThatIsSlowOverHandshakes(t *testing.T) {
	r := newRig(t, nil, nil)
	r.addReplica(r.sink)
	sink, group := r.slowTLS(r.sink, 50*time.Millisecond).Connect(r.source.Host()), slots.All().First(groupSlots)
	t.Cleanup(func() { drive.Check(t, sink.Close()) })
	drive.Check(t, sink.SetSlots(t.Context(), group, "importing", r.source.Node))
	if closed := group.Minus(r.view(r.sink).ImportingSlots()); len(closed) > 0 {
		t.Errorf("the slots %s are not open", closed)
	}
}
