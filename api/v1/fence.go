package v1

import (
	"encoding/json"
	"fmt"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// FenceAll is the entry of a FenceList that stands for every instance.
const FenceAll = "*"

const maxFenceListBytes = 4096

// FenceList holds the names of fenced pods.
type FenceList []string

// Fences are what a cluster's two annotations of that kind say.
// +kubebuilder:object:generate=false
type Fences struct {
	All FenceList
	// ByFailover are the entries of All that a failover has added, and will remove.
	ByFailover FenceList
}

// ByUser returns the other entries.
func (f Fences) ByUser() FenceList { return f.All.Without(f.ByFailover...) }

// WithFailover returns them with a pod that a failover has fenced.
func (f Fences) WithFailover(pod string) Fences {
	return Fences{All: f.All.With(pod), ByFailover: f.ByFailover.With(pod)}
}

// AfterFailover returns the user's alone.
func (f Fences) AfterFailover() Fences { return Fences{All: f.ByUser()} }

// Fences parses the annotations. The error is that of AnnotationFencedInstances, which then names no pod.
func (c *RedisCluster) Fences() (fences Fences, err error) {
	fences.ByFailover, _ = c.fenceList(AnnotationFencedByFailover) //nolint:errcheck // A damaged note claims no entry.
	fences.All, err = c.fenceList(AnnotationFencedInstances)
	return fences, err
}

// SetFences writes the annotations.
func (c *RedisCluster) SetFences(fences Fences) {
	metav1.SetMetaDataAnnotation(&c.ObjectMeta, AnnotationFencedInstances, fences.All.String())
	if delete(c.Annotations, AnnotationFencedByFailover); len(fences.ByFailover) > 0 {
		c.Annotations[AnnotationFencedByFailover] = fences.ByFailover.String()
	}
}

func (c *RedisCluster) fenceList(annotation string) (FenceList, error) {
	text, found := c.Annotations[annotation]
	if !found {
		return nil, nil
	}
	if len(text) > maxFenceListBytes {
		return nil, fmt.Errorf("must have at most %d bytes", maxFenceListBytes)
	}
	var list FenceList
	if json.Unmarshal([]byte(text), &list) != nil || list == nil {
		return nil, fmt.Errorf(`must be a JSON list of pod names, such as [%q], ["*"] or []`, c.PodName(0))
	}
	return list, nil
}

// Covers reports whether the list fences the pod.
func (l FenceList) Covers(pod string) bool {
	return slices.Contains(l, pod) || slices.Contains(l, FenceAll)
}

// With returns a list that has the entry too.
func (l FenceList) With(entry string) FenceList {
	if slices.Contains(l, entry) {
		return l
	}
	return append(slices.Clone(l), entry)
}

// Without returns a list that lacks the entries.
func (l FenceList) Without(entries ...string) FenceList {
	return slices.DeleteFunc(slices.Clone(l), func(entry string) bool { return slices.Contains(entries, entry) })
}

// String is the list as an annotation holds it.
func (l FenceList) String() string {
	text, _ := json.Marshal(append([]string{}, l...)) //nolint:errcheck,errchkjson // A list of strings always encodes.
	return string(text)
}
