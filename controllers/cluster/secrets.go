package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/credentials"
	"github.com/redisoperator/redis-operator/internal/owned"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

const (
	passwordField    = "password"
	maxPasswordBytes = 4096
	// labelConnectionSecret finds the connection Secret again after the spec has named another.
	labelConnectionSecret = "redis.io/connection-secret"
)

type authSecretError struct{ name, problem string }

func (e *authSecretError) Error() string {
	return fmt.Sprintf("the auth Secret %s %s", e.name, e.problem)
}

func (r *Reconciler) applySecrets(ctx context.Context, cluster *redisv1.RedisCluster) error {
	password, err := r.password(ctx, cluster)
	if err != nil {
		return err
	}
	internal := &corev1.Secret{}
	if err := r.Writer.Apply(ctx, cluster, cluster.InternalSecretName(), internal, redisv1.Metadata{}, func() {
		generate(internal, credentials.KeyField)
		internal.Data[credentials.PasswordHashField] = []byte(credentials.Hash(password))
	}); err != nil {
		return err
	}
	return r.applyConnectionSecret(ctx, cluster, password)
}

func generate(secret *corev1.Secret, field string) {
	if secret.Data == nil {
		secret.Data = map[string][]byte{}
	}
	if len(secret.Data[field]) == 0 {
		secret.Data[field] = []byte(rand.Text())
	}
}

func (r *Reconciler) password(ctx context.Context, cluster *redisv1.RedisCluster) (string, error) {
	name, secret := cluster.AuthSecretName(), &corev1.Secret{}
	var err error
	if cluster.Spec.AuthSecret == nil {
		err = r.Writer.Apply(ctx, cluster, name, secret, redisv1.Metadata{}, func() { generate(secret, passwordField) })
		if _, conflict := errors.AsType[*owned.ConflictError](err); conflict {
			err = fmt.Errorf("%w; to use its password, name it in spec.authSecret", err)
		}
	} else if err = r.Writer.Live.Get(ctx, client.ObjectKey{Namespace: cluster.Namespace, Name: name}, secret); apierrors.IsNotFound(err) {
		err = &authSecretError{name, "does not exist"}
	}
	if err != nil {
		return "", err
	}
	// A Secret that was made from a file has that file's line end, which nobody types.
	password := strings.TrimRight(string(secret.Data[passwordField]), "\r\n")
	switch {
	case password == "":
		return "", &authSecretError{name, fmt.Sprintf("has no value under the key %q", passwordField)}
	case len(password) > maxPasswordBytes:
		return "", &authSecretError{name, fmt.Sprintf("has a password of more than %d bytes", maxPasswordBytes)}
	}
	return password, nil
}

func (r *Reconciler) applyConnectionSecret(ctx context.Context, cluster *redisv1.RedisCluster, password string) error {
	var name string
	if reference := cluster.Spec.ConnectionSecret; reference != nil {
		name = reference.Name
	}
	if slices.Contains([]string{cluster.AuthSecretName(), cluster.InternalSecretName()}, name) {
		return &owned.ConflictError{Kind: "Secret", Name: name}
	}
	var existing corev1.SecretList
	if err := r.Writer.List(ctx, &existing, client.InNamespace(cluster.Namespace),
		client.MatchingLabels{redisv1.LabelCluster: cluster.Name, labelConnectionSecret: "true"}); err != nil {
		return fmt.Errorf("list Secrets: %w", err)
	}
	for _, old := range existing.Items {
		if old.Name != name && old.Name != cluster.AuthSecretName() {
			if err := r.Writer.Remove(ctx, cluster, &old); err != nil {
				return err
			}
		}
	}
	if name == "" {
		return nil
	}
	secret := &corev1.Secret{}
	return r.Writer.Apply(ctx, cluster, name, secret, redisv1.Metadata{}, func() {
		secret.Labels[labelConnectionSecret] = "true"
		secret.Data = map[string][]byte{}
		for key, value := range connectionDetails(cluster, password) {
			secret.Data[key] = []byte(value)
		}
	})
}

func connectionDetails(cluster *redisv1.RedisCluster, password string) map[string]string {
	// With no cluster domain, the names resolve whatever that is.
	suffix, port := "."+cluster.Namespace+".svc", strconv.Itoa(redisv1.RedisPort)
	// Escaping more than a URL requires spares the parsers that take "+" for a space, or stop at "$".
	login := "redis://" + redisconf.ApplicationUser + ":" + strings.ReplaceAll(url.QueryEscape(password), "+", "%20") + "@"
	details := map[string]string{
		"port": port, "username": redisconf.ApplicationUser, "password": password,
		"mode": string(cluster.Spec.Mode), "cluster_name": cluster.Name, "namespace": cluster.Namespace,
	}
	services := map[string]string{"": cluster.LeaderServiceName(), "leader_": cluster.LeaderServiceName(), "replica_": cluster.ReplicaServiceName()}
	if cluster.Spec.Mode == redisv1.ModeCluster {
		services = map[string]string{"": cluster.ClusterServiceName()}
	}
	for prefix, service := range services {
		details[prefix+"host"], details[prefix+"url"] = service+suffix, login+net.JoinHostPort(service+suffix, port)
	}
	if cluster.Spec.Mode == redisv1.ModeSentinel {
		details["sentinel_host"], details["sentinel_port"] = cluster.SentinelName()+suffix, strconv.Itoa(redisv1.SentinelPort)
		details["sentinel_password"], details["master_name"] = password, cluster.Name
	}
	return details
}
