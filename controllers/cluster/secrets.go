package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

const (
	passwordField    = "password"
	maxPasswordBytes = 4096
	maxStorageBytes  = 8192
)

func badInput(reason, format string, args ...any) error {
	return &owned.InputError{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// gathering copies what the spec refers to into the instances' Secret. Whatever is amiss stays as it last was, so a
// running cluster keeps its passwords, users and certificate, and is still repaired.
type gathering struct {
	*Reconciler
	model.Snapshot
	credentials.Content
	userSecrets *userSecrets
	// passwords are by user, for those whose Secrets are in order.
	passwords map[string]string
	// managersCurrent says that every pod's instance manager knows the fields that release 0.1.0 lacks.
	managersCurrent bool
	warnings        []string
}

// applySecrets notes the inputs that are amiss. They are an error only if no instance could start.
func (r *Reconciler) applySecrets(ctx context.Context, f *findings) error {
	cluster, internal := f.Cluster, &corev1.Secret{}
	g := &gathering{Reconciler: r, Snapshot: f.Snapshot, userSecrets: f.secrets, passwords: map[string]string{}, managersCurrent: f.managersCurrent()}
	err := r.Writer.Prepare(ctx, cluster, cluster.InternalSecretName(), internal, redisv1.Metadata{}, func() error {
		if before, err := credentials.Read(internal); err == nil {
			if g.Content = before.Content; g.accepted(before.Revision) {
				g.Accepted = g.Users
			}
		}
		g.AnonymousSentinels = cluster.Spec.Sentinels().AllowAnonymous && g.managersCurrent
		errPassword, errTLS := g.gatherDefaultPassword(ctx), g.gatherCertificate(ctx)
		f.archive = g.gatherArchive(ctx)
		f.inputs = errors.Join(errPassword, errTLS, g.gatherUsers(ctx), g.gatherStorageKeys(ctx), g.gatherSourceLogin(ctx), g.gatherStandbyPassword(ctx), f.archive)
		if f.bootstrap = g.gatherBackup(ctx); f.inputs != nil {
			// Somebody may be mending a Secret, and should not have to wait.
			clear(f.secrets.byName)
		}
		switch {
		case g.PasswordHash() == "":
			return errPassword
		case cluster.Spec.Encrypted() && g.TLS == nil:
			return errTLS
		}
		credentials.Write(internal, g.Content)
		return nil
	})
	if err != nil {
		return err
	}
	f.warnings = append(f.warnings, g.warnings...)
	if f.credentials, err = credentials.Read(internal); err != nil {
		return err
	}
	login, err := g.connectionLogin()
	if f.inputs = errors.Join(f.inputs, err); login.user == "" {
		return nil
	}
	return r.applyConnectionSecret(ctx, cluster, login, g.TLS)
}

// accepted reports whether some Redis has taken the users of a revision.
func (g *gathering) accepted(revision string) bool {
	return slices.ContainsFunc(g.Instances, func(in model.Instance) bool {
		return in.Connected && in.Status.Access.Revision == revision && in.Status.Access.Refusal == ""
	})
}

// read returns one of the user's Secrets, which the caller must not change.
func (g *gathering) read(ctx context.Context, name, reason string) (*corev1.Secret, error) {
	secret, err := g.userSecrets.get(ctx, g.Writer.Live, name)
	if apierrors.IsNotFound(err) {
		err = badInput(reason, "the Secret %s does not exist", name)
	}
	return secret, err
}

// line drops the line end of a Secret that was made from a file, which nobody types.
func line(secret *corev1.Secret, key string) string {
	return strings.TrimRight(string(secret.Data[key]), "\r\n")
}

func passwordOf(secret *corev1.Secret, key, reason string) (string, error) {
	switch password := line(secret, key); {
	case password == "":
		return "", badInput(reason, "the Secret %s has no value under the key %q", secret.Name, key)
	case len(password) > maxPasswordBytes:
		return "", badInput(reason, "the Secret %s has a password of more than %d bytes", secret.Name, maxPasswordBytes)
	default:
		return password, nil
	}
}

func (g *gathering) gatherDefaultPassword(ctx context.Context) (err error) {
	name, secret := g.Cluster.AuthSecretName(), &corev1.Secret{}
	if g.Cluster.Spec.AuthSecret != nil {
		secret, err = g.read(ctx, name, redisv1.ReasonInvalidAuthSecret)
	} else if err = g.Writer.Apply(ctx, g.Cluster, name, secret, redisv1.Metadata{}, func() {
		if len(secret.Data[passwordField]) == 0 {
			data := map[string][]byte{}
			maps.Copy(data, secret.Data)
			data[passwordField], secret.Data = []byte(rand.Text()), data
		}
	}); owned.Obstacle(err) == redisv1.ReasonNameConflict {
		err = fmt.Errorf("%w; to use its password, name it in spec.authSecret", err)
	}
	var password string
	if err == nil {
		password, err = passwordOf(secret, g.Cluster.Spec.AuthSecret.KeyOr(passwordField), redisv1.ReasonInvalidAuthSecret)
	}
	g.rotate(conf.ApplicationUser, password)
	return err
}

func (g *gathering) gatherStorageKeys(ctx context.Context) error {
	reference := g.Cluster.Spec.BackupCredentialsSecret
	if reference == nil {
		g.Storage = nil
		return nil
	}
	secret, err := g.read(ctx, reference.Name, redisv1.ReasonInvalidSecret)
	if err != nil {
		return err
	}
	keys := map[string]string{}
	for _, name := range credentials.StorageKeys {
		if value := line(secret, name); len(value) > maxStorageBytes {
			return badInput(redisv1.ReasonInvalidSecret, "%s of the Secret %s has more than %d bytes", name, secret.Name, maxStorageBytes)
		} else if value != "" {
			keys[name] = value
		}
	}
	// With half a key, Amazon's library would silently try the node's identity instead.
	if len(keys) == 0 || (keys["AWS_ACCESS_KEY_ID"] == "") != (keys["AWS_SECRET_ACCESS_KEY"] == "") {
		return badInput(redisv1.ReasonInvalidSecret, "the Secret %s needs AWS_ACCESS_KEY_ID with AWS_SECRET_ACCESS_KEY, keys that begin with AZURE_STORAGE_, or %s",
			secret.Name, credentials.GoogleKey)
	}
	g.Storage = keys
	return nil
}
