// Package storage runs real object stores for tests: versitygw for S3, Azurite for Azure, and fake-gcs-server for Google Cloud Storage.
package storage

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

const bucket = "backups"

// Host is where a server runs, and is reached from.
type Host struct {
	*drive.Site
	IP string
	// CA has the servers speak HTTPS, with a certificate of its own. It may be nil.
	CA *drive.Authority
}

// encryption returns the scheme of a server, and its arguments for that, given its flags for the two files.
func (h Host) encryption(t testing.TB, certificateFlag, keyFlag string) (scheme string, args []string) {
	t.Helper()
	if h.CA == nil {
		return "http", nil
	}
	issued, dir := h.CA.IssueForIP(t, h.IP), t.TempDir()
	for flag, name := range map[string]string{certificateFlag: "tls.crt", keyFlag: "tls.key"} {
		args = append(args, flag, filepath.Join(dir, name))
		drive.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(issued[name]), 0o600))
	}
	return "https", args
}

func (h Host) client() *http.Client {
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	if h.CA != nil {
		config.RootCAs.AppendCertsFromPEM([]byte(h.CA.PEM))
	}
	return &http.Client{Transport: &http.Transport{DialContext: h.Dial, TLSClientConfig: config}}
}

// Store is a server with one bucket, or container.
type Store struct {
	Location redisv1.Location
	// Keys are the data of spec.backupCredentialsSecret.
	Keys map[string]string
	// Dir holds each object of an S3 bucket as a file.
	Dir string
	// Server is the process of an S3 store.
	Server *os.Process
}

var lastPort atomic.Int32

// address is below the ephemeral range, and differs between runs that may overlap.
func (h Host) address() (address, port string) {
	port = fmt.Sprint(30000 + os.Getpid()%50*50 + int(lastPort.Add(1)))
	return net.JoinHostPort(h.IP, port), port
}

func (h Host) start(t testing.TB, address string, env []string, program string, args ...string) *os.Process {
	t.Helper()
	server := h.Command(t.Context(), program, args...)
	server.Env, server.Stderr = append(server.Environ(), env...), t.Output()
	drive.Check(t, server.Start())
	t.Cleanup(func() { t.Log(program, "has exited:", server.Wait()) })
	drive.Eventually(t, program+" to listen", func() error {
		conn, err := h.Dial(t.Context(), "tcp", address)
		if err == nil {
			err = conn.Close()
		}
		return err
	})
	return server.Process
}

// S3 starts a server that lasts as long as the test.
func (h Host) S3(t testing.TB) Store {
	t.Helper()
	tools, err := lab.New()
	drive.Check(t, err)
	root, id, secret := t.TempDir(), rand.Text(), rand.Text()
	address, _ := h.address()
	scheme, args := h.encryption(t, "--cert", "--key")
	s := Store{
		Location: redisv1.Location{S3: &redisv1.S3Location{Bucket: bucket, Path: "/some path/", Endpoint: scheme + "://" + address}},
		Keys:     map[string]string{"AWS_ACCESS_KEY_ID": id, "AWS_SECRET_ACCESS_KEY": secret + "\n"}, Dir: filepath.Join(root, bucket),
	}
	drive.Check(t, errors.Join(tools.BuildPrograms(t.Context(), "versitygw"), os.Mkdir(s.Dir, 0o755)))
	s.Server = h.start(t, address, []string{"ROOT_ACCESS_KEY=" + id, "ROOT_SECRET_KEY=" + secret}, filepath.Join(tools.Bin, "versitygw"),
		append(args, "--quiet", "--port", address, "posix", root)...)
	return s
}

// Files lists the objects of an S3 bucket.
func (s Store) Files(t testing.TB) (names []string) {
	t.Helper()
	drive.Check(t, fs.WalkDir(os.DirFS(s.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(name, ".") {
			names = append(names, name)
		}
		// The server may be deleting it.
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	}))
	return names
}

var installAzurite = sync.OnceValues(func() (string, error) {
	root, err := lab.Checkout()
	if err != nil {
		return "", err
	}
	tools, err := lab.New()
	if err != nil {
		return "", err
	}
	const install = `cmp -s "$0/package-lock.json" "$1/installed" || { mkdir -p "$1"; cp "$0"/* "$1"; cd "$1"; npm ci --ignore-scripts --no-audit; cp package-lock.json installed; }`
	dir := filepath.Join(tools.Bin, "azurite")
	_, err = lab.Output(exec.CommandContext(context.Background(), "sh", "-ec", install, filepath.Join(root, "test", "storage", "azurite"), dir))
	return filepath.Join(dir, "node_modules", ".bin", "azurite-blob"), err
})

// Azure starts a server that lasts as long as the test. Its Keys are an account and its key.
func (h Host) Azure(t testing.TB) Store {
	t.Helper()
	program, err := installAzurite()
	drive.Check(t, err)
	const account = "account"
	address, port := h.address()
	scheme, args := h.encryption(t, "--cert", "--key")
	key := base64.StdEncoding.EncodeToString([]byte(rand.Text()))
	s := Store{
		Location: redisv1.Location{Azure: &redisv1.AzureLocation{Container: bucket, Endpoint: scheme + "://" + address + "/" + account}},
		Keys:     map[string]string{"AZURE_STORAGE_ACCOUNT": account, "AZURE_STORAGE_KEY": key},
	}
	h.start(t, address, []string{"AZURITE_ACCOUNTS=" + account + ":" + key}, program,
		append(args, "--blobHost", h.IP, "--blobPort", port, "--location", t.TempDir(), "--silent", "--disableTelemetry", "--skipApiVersionCheck")...)
	_, err = h.container(t, s).Create(t.Context(), nil)
	drive.Check(t, err)
	return s
}

func (h Host) container(t testing.TB, s Store) *container.Client {
	t.Helper()
	credential, err := container.NewSharedKeyCredential(s.Keys["AZURE_STORAGE_ACCOUNT"], s.Keys["AZURE_STORAGE_KEY"])
	drive.Check(t, err)
	options := &container.ClientOptions{}
	options.Transport = h.client()
	client, err := container.NewClientWithSharedKeyCredential(s.Location.Azure.Endpoint+"/"+bucket, credential, options)
	drive.Check(t, err)
	return client
}

// OtherKeys are the two other ways into an Azure store: a connection string, and a token that only reads.
func (h Host) OtherKeys(t testing.TB, s Store) (connectionString, token map[string]string) {
	t.Helper()
	address, err := h.container(t, s).GetSASURL(sas.ContainerPermissions{Read: true, List: true}, time.Now().Add(time.Hour), nil)
	drive.Check(t, err)
	_, query, _ := strings.Cut(address, "?")
	account := s.Keys["AZURE_STORAGE_ACCOUNT"]
	return map[string]string{"AZURE_STORAGE_CONNECTION_STRING": fmt.Sprintf("AccountName=%s;AccountKey=%s;", account, s.Keys["AZURE_STORAGE_KEY"])},
		map[string]string{"AZURE_STORAGE_ACCOUNT": account, "AZURE_STORAGE_SAS_TOKEN": "?" + query}
}
