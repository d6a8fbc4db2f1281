package plugin

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/kubernetes/scheme"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// swapBackoff outlasts a failover, all through which the operator writes the cluster's status.
var swapBackoff = wait.Backoff{Steps: 100, Duration: 20 * time.Millisecond, Jitter: 2}

// kube is the API server, and the namespace, that kubectl's flags lead to.
type kube struct {
	namespace string
	rest      *rest.Config
	client    client.Client
	core      corev1client.CoreV1Interface
}

// connect makes no request.
func (a *app) connect() (err error) {
	if a.namespace, _, err = a.config.ToRawKubeConfigLoader().Namespace(); err != nil {
		return fmt.Errorf("read the kubeconfig: %w", err)
	}
	if a.rest, err = a.config.ToRESTConfig(); err != nil {
		return fmt.Errorf("read the kubeconfig: %w", err)
	}
	// Every pod is asked at once, and a request that waited its turn would look like a dead node.
	a.rest.QPS = -1
	a.rest.WarningHandler = rest.NewWarningWriter(a.ErrOut, rest.WarningWriterOptions{Deduplicate: true})
	kinds := runtime.NewScheme()
	if err := errors.Join(scheme.AddToScheme(kinds), redisv1.AddToScheme(kinds)); err != nil {
		return err
	}
	if a.core, err = corev1client.NewForConfig(a.rest); err != nil {
		return err
	}
	a.client, err = client.New(a.rest, client.Options{Scheme: kinds, Mapper: namespaced(kinds)})
	return err
}

// namespaced spares every run the discovery of the API. The few objects that have no namespace are read through core.
func namespaced(kinds *runtime.Scheme) meta.RESTMapper {
	mapper := meta.NewDefaultRESTMapper(nil)
	for kind := range kinds.AllKnownTypes() {
		mapper.Add(kind, meta.RESTScopeNamespace)
	}
	return mapper
}

func (k kube) get(ctx context.Context, name string, object client.Object) error {
	return k.client.Get(ctx, client.ObjectKey{Namespace: k.namespace, Name: name}, object)
}

func (k kube) list(ctx context.Context, list client.ObjectList, options ...client.ListOption) error {
	return k.client.List(ctx, list, append(options, client.InNamespace(k.namespace))...)
}

func (k kube) clusterNames(ctx context.Context) (names []string, err error) {
	var clusters redisv1.RedisClusterList
	err = k.list(ctx, &clusters)
	for _, cluster := range clusters.Items {
		names = append(names, cluster.Name)
	}
	return names, err
}

func (k kube) findCluster(ctx context.Context, name string) (*redisv1.RedisCluster, error) {
	cluster := &redisv1.RedisCluster{}
	if err := k.get(ctx, name, cluster); !apierrors.IsNotFound(err) {
		return cluster, err
	}
	switch names, err := k.clusterNames(ctx); {
	case apierrors.IsNotFound(err):
		return nil, fmt.Errorf("%s does not know RedisClusters: install the operator, or choose another --context", k.rest.Host)
	case len(names) > 0:
		return nil, fmt.Errorf("there is no RedisCluster %q in the namespace %s, which has %s", name, k.namespace, strings.Join(names, ", "))
	default:
		return nil, fmt.Errorf("there is no RedisCluster %q in the namespace %s", name, k.namespace)
	}
}

// refresh reads a cluster again. Another of the same name does not stand in for it.
func (k kube) refresh(ctx context.Context, old *redisv1.RedisCluster) (*redisv1.RedisCluster, error) {
	cluster := &redisv1.RedisCluster{}
	err := k.get(ctx, old.Name, cluster)
	if apierrors.IsNotFound(err) || err == nil && cluster.UID != old.UID {
		return nil, fmt.Errorf("the RedisCluster %s has been deleted", old.Name)
	}
	return cluster, err
}

// swap changes a cluster by compare-and-swap. After a conflict it calls edit anew, so what that has checked is true of
// the very version that is replaced.
func (k kube) swap(ctx context.Context, cluster *redisv1.RedisCluster, edit func(*redisv1.RedisCluster) error) (edited *redisv1.RedisCluster, err error) {
	err = retry.RetryOnConflict(swapBackoff, func() error {
		current, err := k.refresh(ctx, cluster)
		if err != nil {
			return err
		}
		edited = current.DeepCopy()
		if err := edit(edited); err != nil {
			return err
		}
		return k.client.Patch(ctx, edited, client.MergeFromWithOptions(current, client.MergeFromWithOptimisticLock{}))
	})
	return edited, err
}

// secretValue reads one key of a Secret.
func (k kube) secretValue(ctx context.Context, name, key string) (string, error) {
	var secret corev1.Secret
	if err := k.get(ctx, name, &secret); err != nil {
		return "", fmt.Errorf("read the Secret %s: %w", name, err)
	}
	// The operator drops these line ends too.
	value := strings.TrimRight(string(secret.Data[key]), "\r\n")
	if value == "" {
		return "", fmt.Errorf("the Secret %s has no value under the key %q", name, key)
	}
	return value, nil
}
