// Package credentials defines the Secret that the operator shares with a cluster's instance managers.
package credentials

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	corev1 "k8s.io/api/core/v1"
)

// The keys of the Secret.
const (
	KeyField          = "key"
	PasswordHashField = "password-sha256"
)

// Credentials is the content of the Secret.
type Credentials struct {
	// Key signs requests to the instance managers.
	Key string
	// PasswordHash is all that the instances learn of the applications' password.
	PasswordHash string
}

// Read checks and returns the content of the Secret.
func Read(secret *corev1.Secret) (Credentials, error) {
	c := Credentials{Key: string(secret.Data[KeyField]), PasswordHash: string(secret.Data[PasswordHashField])}
	if hash, err := hex.DecodeString(c.PasswordHash); err != nil || len(hash) != sha256.Size || c.Key == "" {
		return Credentials{}, fmt.Errorf("the Secret %s lacks a valid %q or %q", secret.Name, KeyField, PasswordHashField)
	}
	return c, nil
}

// Hash is a password as an ACL rule can hold it, whatever characters it has.
func Hash(password string) string {
	sum := sha256.Sum256([]byte(password))
	return hex.EncodeToString(sum[:])
}

// ReplicationPassword is what replicas log in with.
func (c Credentials) ReplicationPassword() string { return c.derive("replication") }

// SentinelPassword is what Sentinels log in with, to the instances and to each other.
func (c Credentials) SentinelPassword() string { return c.derive("sentinel") }

// MigrationPassword is what a primary of cluster mode logs in with, to give another its slots.
func (c Credentials) MigrationPassword() string { return c.derive("migration") }

// derive makes a password that is this cluster's alone. Redis holds it, so it must not reveal the key.
func (c Credentials) derive(purpose string) string {
	mac := hmac.New(sha256.New, []byte(c.Key))
	mac.Write([]byte(purpose))
	return hex.EncodeToString(mac.Sum(nil))
}
