package credentials

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// maxCABytes leaves room in a request for a bundle of a few CAs.
const maxCABytes = 64 << 10

// StorageCA returns the certificates in the Secret that a location's caSecret names.
func StorageCA(secret *corev1.Secret, reference *redisv1.SecretReference) (string, error) {
	key := reference.KeyOr("ca.crt")
	text := secret.Data[key]
	if len(text) > maxCABytes {
		return "", fmt.Errorf("%s of the Secret %s has more than %d bytes", key, secret.Name, maxCABytes)
	}
	// Nothing else is passed on, such as a private key in the same file.
	var certificates []byte
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if _, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, pem.EncodeToMemory(block)...)
		}
	}
	if len(certificates) == 0 {
		return "", fmt.Errorf("the Secret %s has no certificate in PEM under the key %q", secret.Name, key)
	}
	return string(certificates), nil
}
