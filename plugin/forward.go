package plugin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/portforward"
	"k8s.io/client-go/transport/spdy"
	"k8s.io/streaming/pkg/httpstream"
)

const (
	forwardTimeout = 10 * time.Second
	// lastWord is how long the kubelet gets to say why a connection has ended.
	lastWord = time.Second
)

// tunnel is one connection to a port of a pod. client-go's forwarder serves only a listener, and only logs its errors.
type tunnel struct {
	net.Conn
	streams   httpstream.Connection
	complaint chan []byte
}

func (k kube) forward(ctx context.Context, pod string, port int) (*tunnel, error) {
	streams, err := k.openStreams(ctx, pod)
	if err != nil {
		return nil, err
	}
	open := func(kind string) (httpstream.Stream, error) {
		headers := http.Header{}
		headers.Set(corev1.StreamType, kind)
		headers.Set(corev1.PortHeader, strconv.Itoa(port))
		headers.Set(corev1.PortForwardRequestIDHeader, "0")
		return streams.CreateStream(headers)
	}
	complaints, err := open(corev1.StreamTypeError)
	if err != nil {
		return nil, errors.Join(err, streams.Close())
	}
	data, err := open(corev1.StreamTypeData)
	if err != nil {
		return nil, errors.Join(err, streams.Close())
	}
	near, far := net.Pipe()
	t := &tunnel{Conn: near, streams: streams, complaint: make(chan []byte, 1)}
	go pour(data, far)
	go func() {
		pour(far, data)
		far.Close()
	}()
	go func() {
		text, _ := io.ReadAll(complaints) //nolint:errcheck // What has come is all that there is to show.
		t.complaint <- text
		if len(text) > 0 {
			far.Close()
		}
	}()
	return t, nil
}

// openStreams tries WebSockets and then SPDY, as kubectl does. Neither takes a context, and a dead node would hold them long.
func (k kube) openStreams(ctx context.Context, pod string) (httpstream.Connection, error) {
	url := k.core.RESTClient().Post().Namespace(k.namespace).Resource("pods").Name(pod).SubResource("portforward").URL()
	transport, upgrader, err := spdy.RoundTripperFor(k.rest)
	if err != nil {
		return nil, err
	}
	websockets, err := portforward.NewSPDYOverWebsocketDialerForStreaming(url, k.rest)
	if err != nil {
		return nil, err
	}
	dialer := portforward.NewFallbackDialerForStreaming(websockets, spdy.NewDialerForStreaming(upgrader, &http.Client{Transport: transport}, http.MethodPost, url),
		func(err error) bool { return httpstream.IsUpgradeFailure(err) || httpstream.IsHTTPSProxyError(err) })
	ctx, cancel := context.WithTimeout(ctx, forwardTimeout)
	defer cancel()
	opened, failed := make(chan httpstream.Connection), make(chan error, 1)
	go func() {
		streams, _, err := dialer.Dial(portforward.PortForwardProtocolV1Name)
		if err != nil {
			failed <- err
			return
		}
		select {
		case opened <- streams:
		case <-ctx.Done():
			streams.Close() //nolint:errcheck // Nobody waits for it any more.
		}
	}()
	select {
	case streams := <-opened:
		return streams, nil
	case err := <-failed:
		return nil, err
	case <-ctx.Done():
		return nil, fmt.Errorf("its node has not answered in %s", forwardTimeout)
	}
}

func (t *tunnel) Close() error { return errors.Join(t.Conn.Close(), t.streams.Close()) }

// explain returns why the kubelet has ended the connection, if it has, and otherwise the given error.
func (t *tunnel) explain(err error) error {
	select {
	case text := <-t.complaint:
		if len(text) > 0 {
			return errors.New(string(text))
		}
	case <-time.After(lastWord):
	}
	return err
}
