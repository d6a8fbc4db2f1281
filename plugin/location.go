package plugin

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

const locationForms = "s3://BUCKET[/PATH], gs://BUCKET[/PATH] or azure://CONTAINER[/PATH]"

// destination is the flags that name a place in object storage.
type destination struct{ url, endpoint, region, account, caSecret, schedule string }

func (d *destination) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&d.endpoint, "endpoint", "", "The URL of a storage service other than the cloud's own")
	flags.StringVar(&d.region, "region", "", "The region of the S3 bucket")
	flags.StringVar(&d.account, "account-name", "", "The Azure storage account")
	flags.StringVar(&d.caSecret, "ca-secret", "", "The Secret with the endpoint's private CA")
}

// location reads the URL, which the named flag has given.
func (d destination) location(flag string) (l redisv1.Location, _ error) {
	// A path is taken as typed, with no escapes, as the clouds' own tools take it.
	kind, rest, _ := strings.Cut(d.url, "://")
	bucket, path, _ := strings.Cut(rest, "/")
	switch {
	case d.url == "":
		return l, fmt.Errorf("--ca-secret, --endpoint, --region and --account-name need %s", flag)
	case d.schedule != "":
		return l, errors.New("give --to or --schedule, not both")
	case bucket == "" || !slices.Contains([]string{"s3", "gs", "azure"}, kind):
		return l, fmt.Errorf("%s is %q, and must be %s", flag, d.url, locationForms)
	case kind != "azure" && d.account != "":
		return l, fmt.Errorf("--account-name is for azure://, not %s://", kind)
	case kind != "s3" && d.region != "":
		return l, fmt.Errorf("--region is for s3://, not %s://", kind)
	case kind == "s3":
		l.S3 = &redisv1.S3Location{Bucket: bucket, Path: path, Endpoint: d.endpoint, Region: d.region}
	case kind == "gs":
		l.GCS = &redisv1.GCSLocation{Bucket: bucket, Path: path, Endpoint: d.endpoint}
	default:
		l.Azure = &redisv1.AzureLocation{Container: bucket, Path: path, Endpoint: d.endpoint, AccountName: d.account}
	}
	if d.caSecret != "" {
		l.CASecret = &redisv1.SecretReference{Name: d.caSecret}
	}
	return l, nil
}

func describeLocation(l redisv1.Location) string {
	var root string
	switch {
	case l.S3 != nil:
		root = "s3://" + l.S3.Bucket
	case l.GCS != nil:
		root = "gs://" + l.GCS.Bucket
	case l.Azure != nil:
		root = "azure://" + l.Azure.Container
	}
	return strings.TrimSuffix(root+"/"+l.Path()+" at "+l.Endpoint(), " at ")
}
