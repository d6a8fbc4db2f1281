package storage

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

// GCS starts a server that lasts as long as the test. It checks no token. The account of its Keys gets one from this process, on loopback.
func (h Host) GCS(t testing.TB) Store {
	t.Helper()
	tools, err := lab.New()
	drive.Check(t, err)
	address, port := h.address()
	scheme, args := h.encryption(t, "-cert-location", "-private-key-location")
	seed, endpoint := t.TempDir(), scheme+"://"+address
	drive.Check(t, errors.Join(tools.BuildPrograms(t.Context(), "fake-gcs-server"), os.Mkdir(filepath.Join(seed, bucket), 0o755)))
	h.start(t, address, nil, filepath.Join(tools.Bin, "fake-gcs-server"),
		append(args, "-scheme", scheme, "-host", h.IP, "-port", port, "-external-url", endpoint, "-backend", "memory", "-data", seed, "-log-level", "error")...)
	return Store{
		Location: redisv1.Location{GCS: &redisv1.GCSLocation{Bucket: bucket, Path: "some path", Endpoint: endpoint}},
		Keys:     map[string]string{credentials.GoogleKey: serviceAccount(t)},
	}
}

func serviceAccount(t testing.TB) string {
	t.Helper()
	tokens := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"access_token": "token", "token_type": "Bearer", "expires_in": 3600}`)
	}))
	t.Cleanup(tokens.Close)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	drive.Check(t, err)
	account, err := json.Marshal(map[string]string{
		"type": "service_account", "client_email": "backups@example.com", "token_uri": tokens.URL,
		"private_key": string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})),
	})
	drive.Check(t, err)
	return string(account)
}
