package plugin

import (
	"fmt"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// fences are the two annotations: who is fenced, and which of those entries a failover has added, and will remove.
type fences struct{ all, failovers redisv1.FenceList }

func readFences(cluster *redisv1.RedisCluster) (f fences, err error) {
	f.failovers, _ = cluster.FenceList(redisv1.AnnotationFencedByFailover) //nolint:errcheck // A damaged note claims no entry.
	if f.all, err = cluster.FenceList(redisv1.AnnotationFencedInstances); err != nil {
		return f, fmt.Errorf("the annotation %s %w; correct it, or clear it with: %s --all", redisv1.AnnotationFencedInstances, err, commandLine(cluster, "unfence"))
	}
	return f, nil
}

func (f fences) write(cluster *redisv1.RedisCluster) {
	for annotation, list := range map[string]redisv1.FenceList{redisv1.AnnotationFencedInstances: f.all, redisv1.AnnotationFencedByFailover: f.failovers} {
		if delete(cluster.Annotations, annotation); len(list) > 0 {
			metav1.SetMetaDataAnnotation(&cluster.ObjectMeta, annotation, list.String())
		}
	}
}

// add fences a pod for the user. An entry that was the failover's becomes the user's, or the failover would lift it.
func (f *fences) add(pod string) {
	if !slices.Contains(f.all, pod) {
		f.all = append(f.all, pod)
	}
	f.failovers = without(f.failovers, pod)
}

func without(list redisv1.FenceList, pods ...string) redisv1.FenceList {
	return slices.DeleteFunc(list, func(pod string) bool { return slices.Contains(pods, pod) })
}

func addFences(cluster *redisv1.RedisCluster, pods []string) error {
	f, err := readFences(cluster)
	if err != nil {
		return err
	}
	for _, pod := range pods {
		if pod != redisv1.FenceAll && !slices.Contains(instances(cluster), pod) {
			return noInstance(cluster, pod)
		}
		f.add(pod)
	}
	f.write(cluster)
	return nil
}

func liftFences(cluster *redisv1.RedisCluster, pods []string) error {
	f, err := readFences(cluster)
	if pods[0] == redisv1.FenceAll {
		fences{all: f.failovers, failovers: f.failovers}.write(cluster)
		return nil
	} else if err != nil {
		return err
	}
	for _, pod := range pods {
		if slices.Contains(f.failovers, pod) {
			return fmt.Errorf("%s is fenced by a failover, which lifts that fence itself; see: %s", pod, commandLine(cluster, "status"))
		} else if !slices.Contains(instances(cluster), pod) && !slices.Contains(f.all, pod) {
			return noInstance(cluster, pod)
		}
	}
	if slices.Contains(f.all, redisv1.FenceAll) {
		for _, pod := range instances(cluster) {
			f.add(pod)
		}
	}
	f.all = without(without(f.all, redisv1.FenceAll), pods...)
	f.write(cluster)
	return nil
}

// within reports whether every member is among the pods.
func (g group) within(pods []string) bool {
	return !slices.ContainsFunc(g.members, func(member string) bool { return !slices.Contains(pods, member) })
}

// fenceRisks are those of the cluster's fences, where before there were only the given ones.
func fenceRisks(cluster *redisv1.RedisCluster, before []string) (risks []string) {
	after := fencedPods(cluster)
	for _, g := range groups(cluster) {
		switch {
		case g.within(before) || cluster.Hibernating():
		case g.within(after) && !outlivesRedis(cluster.Spec):
			risks = append(risks, fmt.Sprintf("with neither appendonly nor save, the data is only in the memory of %s, and is lost", strings.Join(g.members, ", ")))
		case g.within(after):
		case slices.Contains(after, g.primary) && !slices.Contains(before, g.primary) && !cluster.Spec.Gated():
			risks = append(risks, fmt.Sprintf("%s is a primary with asynchronous replicas, so its failover may lose the last writes; a switchover first loses none", g.primary))
		}
	}
	return risks
}

// unfenceRisks covers the other way to the same failover: all were fenced, and some start without their primary.
func unfenceRisks(cluster *redisv1.RedisCluster, before []string) (risks []string) {
	after := fencedPods(cluster)
	for _, g := range groups(cluster) {
		if g.within(before) && !g.within(after) && slices.Contains(after, g.primary) && !cluster.Spec.Gated() {
			risks = append(risks, fmt.Sprintf("the last primary, %s, stays fenced, so another may take over without the writes that only it has", g.primary))
		}
	}
	return risks
}
