package plugin

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	discoveryv1 "k8s.io/api/discovery/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/version"
)

const (
	// readTimeout bounds each part of a bundle, as the logs of a dead node never come.
	readTimeout = 10 * time.Second
	readers     = 16
)

// bundle gathers the files of a report. A part that cannot be read is noted, and stops no other.
type bundle struct {
	kube
	operatorNamespace string
	tail              int64

	reads   errgroup.Group
	mu      sync.Mutex
	files   map[string][]byte
	missing []string
	censor  censor
}

func (b *bundle) collect(ctx context.Context, cluster *redisv1.RedisCluster, progress io.Writer) error {
	fmt.Fprintln(progress, "Reading the objects, and asking the instance managers")
	s, err := b.survey(ctx, cluster, liveTimeout)
	if err != nil {
		return err
	}
	b.reads.SetLimit(readers)
	b.files["status.txt"] = []byte(describe(s).tree(time.Now()))
	b.readVersions(ctx)
	b.readSecrets(ctx, s.cluster)
	b.readObjects(ctx, s)
	for name, status := range s.live {
		b.read(ctx, "managers/"+name+".json", func(context.Context) ([]byte, error) { return json.MarshalIndent(status, "", "  ") })
	}
	for name, cause := range s.silent {
		b.miss("managers/"+name+".json", cause)
	}
	fmt.Fprintln(progress, "Reading the logs")
	for _, pod := range s.pods {
		b.readLogs(ctx, "logs", pod)
	}
	b.readOperator(ctx)
	if err := b.reads.Wait(); err != nil {
		return fmt.Errorf("interrupted: %w", err)
	}
	slices.Sort(b.missing)
	for _, line := range b.missing {
		fmt.Fprintln(progress, "Warning: left out", line)
		b.files["missing.txt"] = append(b.files["missing.txt"], line+"\n"...)
	}
	return nil
}

func (b *bundle) read(parent context.Context, file string, get func(context.Context) ([]byte, error)) {
	b.reads.Go(func() error {
		ctx, cancel := context.WithTimeout(parent, readTimeout)
		defer cancel()
		text, err := get(ctx)
		if err != nil {
			b.miss(file, err.Error())
			return parent.Err()
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		b.files[file] = text
		return nil
	})
}

func (b *bundle) miss(file, cause string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.missing = append(b.missing, file+": "+cause)
}

// encode is the only way for an object into a bundle. It gives JSON, whose strings, unlike YAML's, are never folded,
// so the censor finds a secret whole.
func (b *bundle) encode(objects ...client.Object) ([]byte, error) {
	list := metav1.List{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "List"}, Items: []runtime.RawExtension{}}
	for _, object := range objects {
		kind, err := b.client.GroupVersionKindFor(object)
		if err != nil {
			return nil, err
		}
		object.GetObjectKind().SetGroupVersionKind(kind)
		redact(object, &b.censor)
		list.Items = append(list.Items, runtime.RawExtension{Object: object})
	}
	return json.MarshalIndent(list, "", "  ")
}

func (b *bundle) readVersions(ctx context.Context) {
	b.read(ctx, "versions.txt", func(ctx context.Context) ([]byte, error) {
		server, err := b.core.RESTClient().Get().AbsPath("/version").DoRaw(ctx)
		return fmt.Appendf(nil, "kubectl-redis %s\nKubernetes %s\n", version.String(), server), err
	})
}

// readSecrets tells the censor what to look for. The bundle gets the names of their keys.
func (b *bundle) readSecrets(ctx context.Context, cluster *redisv1.RedisCluster) {
	for _, name := range secretNames(cluster) {
		b.read(ctx, "secrets/"+name+".txt", func(ctx context.Context) ([]byte, error) {
			var secret corev1.Secret
			if err := b.get(ctx, name, &secret); err != nil {
				return nil, err
			}
			b.censor.learnSecret(&secret)
			return fmt.Appendf(nil, "It has the keys: %s\n", strings.Join(slices.Sorted(maps.Keys(secret.Data)), ", ")), nil
		})
	}
}

func (b *bundle) readObjects(ctx context.Context, s scene) {
	b.read(ctx, "objects/rediscluster.json", func(context.Context) ([]byte, error) { return b.encode(s.cluster.DeepCopy()) })
	for name, list := range map[string]client.ObjectList{
		"pods": &corev1.PodList{}, "persistentvolumeclaims": &corev1.PersistentVolumeClaimList{}, "services": &corev1.ServiceList{},
		"endpointslices": &discoveryv1.EndpointSliceList{}, "leases": &coordinationv1.LeaseList{}, "poddisruptionbudgets": &policyv1.PodDisruptionBudgetList{},
	} {
		b.readList(ctx, name, list, s.cluster, client.MatchingLabels{redisv1.LabelCluster: s.cluster.Name})
	}
	for name, list := range map[string]client.ObjectList{
		"redisswitchovers": &redisv1.RedisSwitchoverList{}, "redisbackups": &redisv1.RedisBackupList{},
		"redisscheduledbackups": &redisv1.RedisScheduledBackupList{}, "events": &corev1.EventList{},
	} {
		b.readList(ctx, name, list, s.cluster)
	}
	nodes := map[string]bool{}
	for _, pod := range s.pods {
		if name := pod.Spec.NodeName; name != "" && !nodes[name] {
			nodes[name] = true
			b.read(ctx, "nodes/"+name+".json", func(ctx context.Context) ([]byte, error) {
				node, err := b.core.Nodes().Get(ctx, name, metav1.GetOptions{})
				if err != nil {
					return nil, err
				}
				return b.encode(node)
			})
		}
	}
}

func (b *bundle) readList(ctx context.Context, name string, list client.ObjectList, cluster *redisv1.RedisCluster, options ...client.ListOption) {
	b.read(ctx, "objects/"+name+".json", func(ctx context.Context) ([]byte, error) {
		if err := b.list(ctx, list, options...); err != nil {
			return nil, err
		}
		items, err := meta.ExtractList(list)
		if err != nil {
			return nil, err
		}
		var objects []client.Object
		for _, item := range items {
			if object, ok := item.(client.Object); ok && concerns(object, cluster) {
				objects = append(objects, object)
			}
		}
		slices.SortStableFunc(objects, func(a, b client.Object) int { return a.GetCreationTimestamp().Compare(b.GetCreationTimestamp().Time) })
		return b.encode(objects...)
	})
}

func concerns(object client.Object, cluster *redisv1.RedisCluster) bool {
	switch o := object.(type) {
	case *redisv1.RedisSwitchover:
		return o.Spec.ClusterName == cluster.Name
	case *redisv1.RedisBackup:
		return o.Spec.ClusterName == cluster.Name
	case *redisv1.RedisScheduledBackup:
		return o.Spec.ClusterName == cluster.Name
	case *corev1.Event:
		// By name, as what an event is about may be gone.
		about := o.InvolvedObject
		_, instance := cluster.Ordinal(about.Name)
		_, sentinel := cluster.SentinelOrdinal(about.Name)
		derived := strings.HasPrefix(about.Name, cluster.Name+"-") && slices.Contains([]string{"PersistentVolumeClaim", "Service", "RedisSwitchover", "RedisBackup"}, about.Kind)
		return about.Kind == "RedisCluster" && about.Name == cluster.Name || about.Kind == "Pod" && (instance || sentinel) || derived
	default:
		return true
	}
}

func (b *bundle) readLogs(ctx context.Context, directory string, pod *corev1.Pod) {
	for _, container := range slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses) {
		if b.tail == 0 || !ownContainer(container.Name) {
			continue
		}
		read := func(suffix string, previous bool) {
			b.read(ctx, path.Join(directory, pod.Name, container.Name+suffix), func(ctx context.Context) ([]byte, error) {
				options := &corev1.PodLogOptions{Container: container.Name, Previous: previous, TailLines: &b.tail, Timestamps: true}
				return b.core.Pods(pod.Namespace).GetLogs(pod.Name, options).Do(ctx).Raw()
			})
		}
		if read(".log", false); container.RestartCount > 0 {
			read(".previous.log", true)
		}
	}
}

func (b *bundle) readOperator(ctx context.Context) {
	const file = "operator/pods.json"
	listing, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	pods, err := b.core.Pods(b.operatorNamespace).List(listing, metav1.ListOptions{LabelSelector: "app.kubernetes.io/name=redis-operator"})
	if err != nil {
		b.miss(file, err.Error())
		return
	} else if len(pods.Items) == 0 {
		b.miss(file, fmt.Sprintf("the namespace %s has no pod of the operator; give --operator-namespace", b.operatorNamespace))
		return
	}
	var objects []client.Object
	for _, pod := range pods.Items {
		b.readLogs(ctx, "operator/logs", &pod)
		objects = append(objects, pod.DeepCopy())
	}
	b.read(ctx, file, func(context.Context) ([]byte, error) { return b.encode(objects...) })
}
