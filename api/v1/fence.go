package v1

import (
	"encoding/json"
	"fmt"
	"slices"
)

// FenceAll is the entry of a FenceList that stands for every instance.
const FenceAll = "*"

const maxFenceListBytes = 4096

// FenceList holds the names of fenced pods.
type FenceList []string

// FenceList parses one of the cluster's two annotations that list fenced pods. An absent one is empty.
func (c *RedisCluster) FenceList(annotation string) (FenceList, error) {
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

// String is the list as an annotation holds it.
func (l FenceList) String() string {
	text, _ := json.Marshal(append([]string{}, l...)) //nolint:errcheck,errchkjson // A list of strings always encodes.
	return string(text)
}
