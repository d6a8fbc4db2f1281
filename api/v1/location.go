package v1

import (
	"path"
	"strings"
)

// Location is a directory in object storage.
//
// +kubebuilder:validation:XValidation:rule="has(self.s3) != has(self.azure) || has(self.gcs)",message="set one of s3, azure and gcs"
// +kubebuilder:validation:XValidation:rule="!has(self.gcs) || !has(self.s3) && !has(self.azure)",message="set only one of s3, azure and gcs"
type Location struct {
	// S3 is a directory in Amazon S3, or in a compatible service.
	// +optional
	S3 *S3Location `json:"s3,omitempty"`
	// Azure is a directory in Azure Blob Storage.
	// +optional
	Azure *AzureLocation `json:"azure,omitempty"`

	// GCS is a directory in Google Cloud Storage.
	// +optional
	GCS *GCSLocation `json:"gcs,omitempty"`

	// CASecret names a Secret whose key "ca.crt" has the CA of the endpoint's certificate, if that is a private one.
	// +optional
	CASecret *SecretReference `json:"caSecret,omitempty"`
}

// S3Location is a directory in Amazon S3, or in a compatible service.
type S3Location struct {
	// Bucket names one that exists.
	// +kubebuilder:validation:MaxLength=255
	// +kubebuilder:validation:Pattern=`^[A-Za-z0-9][-A-Za-z0-9_.]*$`
	Bucket string `json:"bucket"`

	// Path is a directory in it. Unset means the top.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^[^\x00-\x1f\\]*$`
	// +optional
	Path string `json:"path,omitempty"`

	// Endpoint is the URL of a service other than Amazon's.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:XValidation:rule="self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')",message="must be an http:// or https:// URL, with no credentials and no query"
	// +optional
	Endpoint string `json:"endpoint,omitempty"`

	// Region is the bucket's. Unset means the pod's AWS_REGION, or else us-east-1.
	// +kubebuilder:validation:MaxLength=64
	// +optional
	Region string `json:"region,omitempty"`
}

// AzureLocation is a directory in Azure Blob Storage.
type AzureLocation struct {
	// Container names one that exists.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[a-z0-9][-a-z0-9]*$`
	Container string `json:"container"`

	// Path is a directory in it. Unset means the top.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^[^\x00-\x1f\\]*$`
	// +optional
	Path string `json:"path,omitempty"`

	// AccountName is the storage account. Unset means that of the credentials.
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:Pattern=`^[a-z0-9]+$`
	// +optional
	AccountName string `json:"accountName,omitempty"`

	// Endpoint is the URL of the account's blob service, if that is not in Azure's public cloud.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:XValidation:rule="self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')",message="must be an http:// or https:// URL, with no credentials and no query"
	// +optional
	Endpoint string `json:"endpoint,omitempty"`
}

// GCSLocation is a directory in Google Cloud Storage.
type GCSLocation struct {
	// Bucket names one that exists.
	// +kubebuilder:validation:MaxLength=222
	// +kubebuilder:validation:Pattern=`^[a-z0-9][-a-z0-9_.]*$`
	Bucket string `json:"bucket"`

	// Path is a directory in it. Unset means the top.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^[^\x00-\x1f\\]*$`
	// +optional
	Path string `json:"path,omitempty"`

	// Endpoint is the URL of a service other than Google's public one, without /storage/v1.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:XValidation:rule="self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')",message="must be an http:// or https:// URL, with no credentials and no query"
	// +optional
	Endpoint string `json:"endpoint,omitempty"`
}

// Path is the directory, with no slash at either end.
func (l Location) Path() (directory string) {
	switch {
	case l.S3 != nil:
		directory = l.S3.Path
	case l.Azure != nil:
		directory = l.Azure.Path
	case l.GCS != nil:
		directory = l.GCS.Path
	}
	return strings.TrimPrefix(path.Clean("/"+directory), "/")
}

// Endpoint is the URL of the service, or empty for the cloud's own.
func (l Location) Endpoint() string {
	switch {
	case l.S3 != nil:
		return l.S3.Endpoint
	case l.Azure != nil:
		return l.Azure.Endpoint
	case l.GCS != nil:
		return l.GCS.Endpoint
	default:
		return ""
	}
}

// At is another directory of the same bucket or container.
func (l Location) At(directory string) Location {
	switch {
	case l.S3 != nil:
		l.S3 = new(*l.S3)
		l.S3.Path = directory
	case l.Azure != nil:
		l.Azure = new(*l.Azure)
		l.Azure.Path = directory
	case l.GCS != nil:
		l.GCS = new(*l.GCS)
		l.GCS.Path = directory
	}
	return l
}
