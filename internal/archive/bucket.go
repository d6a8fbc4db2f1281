// Package archive keeps backups and continuous archives in object storage. A backup is a directory with a file for each shard,
// and it is complete only once it has a manifest. A continuous archive has the Runs of each shard. Only the archiver links this package, and with it the clouds' libraries.
package archive

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"regexp"
	"strings"
	"unicode"

	"cloud.google.com/go/storage"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"gocloud.dev/blob/azureblob"
	"gocloud.dev/blob/gcsblob"
	"gocloud.dev/blob/s3blob"
	"gocloud.dev/gcp"

	// The image has no CAs of its own.
	_ "golang.org/x/crypto/x509roots/fallback"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/google"
	"google.golang.org/api/option"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
)

// Directory is a place in a bucket or a container.
type Directory struct {
	bucket *blob.Bucket
	path   string
}

// Open takes its keys from the environment. With none there, it uses the pod's workload identity. It trusts the CA, which may be
// empty, beside the public ones.
func Open(ctx context.Context, location redisv1.Location, ca string) (d Directory, err error) {
	trusted, err := x509.SystemCertPool()
	if err != nil {
		return d, err
	}
	trusted.AppendCertsFromPEM([]byte(ca))
	client := awshttp.NewBuildableClient().WithTransportOptions(func(transport *http.Transport) { transport.TLSClientConfig.RootCAs = trusted })
	switch d.path = location.Path(); {
	case location.S3 != nil:
		d.bucket, err = openS3(ctx, location.S3, client)
	case location.Azure != nil:
		d.bucket, err = openAzure(ctx, location.Azure, &http.Client{Transport: client.GetTransport()})
	case location.GCS != nil:
		d.bucket, err = openGCS(ctx, location.GCS, &http.Client{Transport: client.GetTransport()})
	default:
		err = errors.New("the location has none of s3, azure and gcs")
	}
	return d, err
}

func openS3(ctx context.Context, location *redisv1.S3Location, httpClient aws.HTTPClient) (*blob.Bucket, error) {
	region := cmp.Or(location.Region, os.Getenv("AWS_REGION"), "us-east-1")
	settings, err := config.LoadDefaultConfig(ctx, config.WithRegion(region), config.WithHTTPClient(httpClient))
	if err != nil {
		return nil, err
	}
	options := &s3blob.Options{}
	client := s3.NewFromConfig(settings, func(o *s3.Options) {
		if o.DisableLogOutputChecksumValidationSkipped = true; location.Endpoint != "" {
			// Compatible services seldom have a host name for each bucket, or Amazon's newer checksums.
			o.BaseEndpoint, o.UsePathStyle = &location.Endpoint, true
			o.RequestChecksumCalculation, options.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired, aws.RequestChecksumCalculationWhenRequired
		}
	})
	return s3blob.OpenBucket(ctx, client, location.Bucket, options)
}

func openAzure(ctx context.Context, location *redisv1.AzureLocation, httpClient *http.Client) (*blob.Bucket, error) {
	options := &container.ClientOptions{}
	options.Transport = httpClient
	client, err := azureClient(location, options)
	if err != nil {
		return nil, err
	}
	return azureblob.OpenBucket(ctx, client, nil)
}

func azureClient(location *redisv1.AzureLocation, options *container.ClientOptions) (*container.Client, error) {
	if text := os.Getenv("AZURE_STORAGE_CONNECTION_STRING"); text != "" {
		if location.Endpoint != "" {
			// Of two settings, the later counts.
			text = strings.TrimRight(text, ";") + ";BlobEndpoint=" + location.Endpoint
		}
		return container.NewClientFromConnectionString(text, location.Container, options)
	}
	account := cmp.Or(location.AccountName, os.Getenv("AZURE_STORAGE_ACCOUNT"))
	if account == "" {
		return nil, errors.New("neither accountName nor AZURE_STORAGE_ACCOUNT names the storage account")
	}
	address := strings.TrimRight(cmp.Or(location.Endpoint, "https://"+account+".blob.core.windows.net"), "/") + "/" + location.Container
	if key := os.Getenv("AZURE_STORAGE_KEY"); key != "" {
		credential, err := container.NewSharedKeyCredential(account, key)
		if err != nil {
			return nil, fmt.Errorf("AZURE_STORAGE_KEY: %w", err)
		}
		return container.NewClientWithSharedKeyCredential(address, credential, options)
	}
	if token := os.Getenv("AZURE_STORAGE_SAS_TOKEN"); token != "" {
		return container.NewClientWithNoCredential(address+"?"+strings.TrimPrefix(token, "?"), options)
	}
	identity, err := azidentity.NewWorkloadIdentityCredential(nil)
	if err != nil {
		return nil, fmt.Errorf("there are no keys to Azure in spec.backupCredentialsSecret, and no workload identity: %w", err)
	}
	return container.NewClient(address, identity, options)
}

func openGCS(ctx context.Context, location *redisv1.GCSLocation, httpClient *http.Client) (*blob.Bucket, error) {
	tokens, err := googleTokens(context.WithValue(ctx, oauth2.HTTPClient, httpClient))
	if err != nil {
		return nil, err
	}
	client, err := gcp.NewHTTPClient(httpClient.Transport, tokens)
	if err != nil {
		return nil, err
	}
	// The client logs in. The library would otherwise look for an identity of its own.
	options := []option.ClientOption{option.WithoutAuthentication(), storage.WithJSONReads()}
	if location.Endpoint != "" {
		options = append(options, option.WithEndpoint(strings.TrimRight(location.Endpoint, "/")+"/storage/v1/"))
	}
	return gcsblob.OpenBucket(ctx, client, location.Bucket, &gcsblob.Options{ClientOptions: options})
}

func googleTokens(ctx context.Context) (oauth2.TokenSource, error) {
	if key := os.Getenv(credentials.GoogleKey); key != "" {
		account, err := google.JWTConfigFromJSON([]byte(key), storage.ScopeReadWrite)
		if err != nil {
			return nil, fmt.Errorf("%s must be the JSON key of a service account: %w", credentials.GoogleKey, err)
		}
		return account.TokenSource(ctx), nil
	}
	tokens, err := google.DefaultTokenSource(ctx, storage.ScopeReadWrite)
	if err != nil {
		return nil, fmt.Errorf("there is no %s in spec.backupCredentialsSecret, and no workload identity: %w", credentials.GoogleKey, err)
	}
	return tokens, nil
}

func (d Directory) below(name string) Directory { return Directory{d.bucket, d.key(name)} }

// directories names those that are directly below this one, in order.
func (d Directory) directories(ctx context.Context) (names []string, err error) {
	err = d.listWith(ctx, "/", func(entry *blob.ListObject) error {
		if entry.IsDir {
			names = append(names, path.Base(entry.Key))
		}
		return nil
	})
	return names, err
}

func (d Directory) key(name string) string { return path.Join(d.path, name) }

// list passes on every file below the directory.
func (d Directory) list(ctx context.Context, visit func(*blob.ListObject) error) error {
	return d.listWith(ctx, "", visit)
}

func (d Directory) listWith(ctx context.Context, delimiter string, visit func(*blob.ListObject) error) error {
	files := d.bucket.List(&blob.ListOptions{Prefix: strings.TrimPrefix(d.path+"/", "/"), Delimiter: delimiter})
	for {
		file, err := files.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(file)
		}
		if err != nil {
			return err
		}
	}
}

var query = regexp.MustCompile(`\?[^\s"]+`)

// Describe is an error as a status may show it: on one line, and with no key. A URL's query may be one.
func Describe(err error) string {
	text := query.ReplaceAllString(err.Error(), "")
	for _, name := range credentials.StorageKeys {
		if value := os.Getenv(name); value != "" && name != "AZURE_STORAGE_ACCOUNT" {
			text = strings.ReplaceAll(text, value, "["+name+"]")
		}
	}
	return fmt.Sprintf("%.600s", strings.Join(strings.FieldsFunc(strings.ReplaceAll(text, "----", ""), unicode.IsSpace), " "))
}
