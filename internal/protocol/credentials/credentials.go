// Package credentials defines the Secret that the operator shares with a cluster's instance managers. All that they
// need of the user's Secrets is copied there, so a change reaches them by one watch, and they may read no other.
package credentials

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

// The keys of the Secret.
const (
	KeyField = "key"
	// passwordHashField repeats the newest password of "default", for managers that know no other field.
	passwordHashField = "password-sha256"
	contentField      = "content"
	formatVersion     = 1
)

// StorageKeys are the keys that spec.backupCredentialsSecret may have.
var StorageKeys = []string{
	"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN",
	"AZURE_STORAGE_CONNECTION_STRING", "AZURE_STORAGE_ACCOUNT", "AZURE_STORAGE_KEY", "AZURE_STORAGE_SAS_TOKEN",
	GoogleKey,
}

// GoogleKey holds the JSON key of a service account.
const GoogleKey = "GOOGLE_CREDENTIALS"

// Credentials is the Secret, read.
type Credentials struct {
	// Key signs requests to the instance managers.
	Key string
	// Revision differs for each Content.
	Revision string
	Content
}

// Content is what the operator has taken from the user's Secrets.
type Content struct {
	Version int `json:"version"`
	// Passwords are by user, newest first. The instances learn only their hashes.
	Passwords map[string][]Password `json:"passwords"`
	// Users are those that the spec asks for. Where Redis refuses them, Accepted stay in force: the last that it took.
	Users    []conf.User `json:"users,omitempty"`
	Accepted []conf.User `json:"accepted,omitempty"`
	TLS      *TLS        `json:"tls,omitempty"`
	// AnonymousSentinels lets clients ask the Sentinels with no password.
	AnonymousSentinels bool `json:"anonymousSentinels,omitempty"`
	// Storage has the keys to the storage of backups, by the names of their environment variables.
	Storage map[string]string `json:"storage,omitempty"`
	// Backup is where spec.bootstrap leads, and Source is the login of spec.replicaMode.
	Backup *redisv1.Location `json:"backup,omitempty"`
	Source *Login            `json:"source,omitempty"`
	// BackupCA is the private CA of Backup, if it has one.
	BackupCA string `json:"backupCA,omitempty"`
	// Archive is where to archive to. It is set once spec.archive has been found in order.
	Archive *Archive `json:"archive,omitempty"`
	// StandbyPasswords are those that standby clusters log in with, newest first.
	StandbyPasswords []Password `json:"standbyPasswords,omitempty"`
}

// Archive is the directory of a cluster's archive, with its private CA if it has one.
type Archive struct {
	Location  redisv1.Location `json:"location"`
	CA        string           `json:"ca,omitempty"`
	Retention time.Duration    `json:"retention"`
}

// Login is a user of an outside Redis. The zero value is none.
type Login struct {
	User     string `json:"user,omitempty"`
	Password string `json:"password,omitempty"`
}

// Read checks and returns the content of the Secret.
func Read(secret *corev1.Secret) (Credentials, error) {
	text := secret.Data[contentField]
	c := Credentials{Key: string(secret.Data[KeyField]), Revision: fmt.Sprintf("%.8x", sha256.Sum256(slices.Concat(secret.Data[KeyField], text)))}
	if len(text) == 0 {
		c.Version, c.Passwords = formatVersion, map[string][]Password{conf.ApplicationUser: {{Hash: string(secret.Data[passwordHashField])}}}
	} else if json.Unmarshal(text, &c.Content) != nil || c.Version != formatVersion {
		return Credentials{}, fmt.Errorf("the key %q of the Secret %s is not in format version %d", contentField, secret.Name, formatVersion)
	}
	if hash, err := hex.DecodeString(c.PasswordHash()); err != nil || len(hash) != sha256.Size || c.Key == "" {
		return Credentials{}, fmt.Errorf("the Secret %s lacks a valid %q or password", secret.Name, KeyField)
	}
	return c, nil
}

// Write puts content into the Secret, and gives that a key if it has none.
func Write(secret *corev1.Secret, content Content) {
	content.Version = formatVersion
	text, _ := json.Marshal(content) //nolint:errcheck,errchkjson // Strings and times always encode.
	key := cmp.Or(string(secret.Data[KeyField]), rand.Text())
	secret.Data = map[string][]byte{KeyField: []byte(key), passwordHashField: []byte(content.PasswordHash()), contentField: text}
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
