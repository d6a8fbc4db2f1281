//go:build lab

package bench

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/test/drive"
)

const (
	memoryInterval = 100 * time.Millisecond
	// samplesPerList spares the API server. A new container is far from its peak for longer than that.
	samplesPerList = 10
)

// memoryUse is what the containers of a namespace have used.
type memoryUse struct {
	// peaks holds the most anonymous memory that any container of each name has had, in bytes.
	peaks map[string]int64
	// killed holds each POD/CONTAINER that has lost a process for lack of memory.
	killed map[string]bool
}

// watchMemory samples the containers' cgroups until the returned function is called.
func watchMemory(b *testing.B, namespace string) (stop func() (memoryUse, error)) {
	b.Helper()
	ctx, cancel := context.WithCancel(b.Context())
	use, began := memoryUse{peaks: map[string]int64{}, killed: map[string]bool{}}, time.Now()
	var (
		running sync.WaitGroup
		err     error
	)
	running.Go(func() {
		var pods corev1.PodList
		for samples := 0; err == nil && notify.Wait(ctx, nil, memoryInterval); samples++ {
			if samples%samplesPerList == 0 {
				pods = corev1.PodList{}
				err = site.Site.Client.List(context.WithoutCancel(ctx), &pods, client.InNamespace(namespace))
			}
			for i := range pods.Items {
				err = errors.Join(err, use.sample(&pods.Items[i], began))
			}
		}
	})
	return func() (memoryUse, error) {
		cancel()
		running.Wait()
		return use, err
	}
}

func (u memoryUse) sample(pod *corev1.Pod, since time.Time) error {
	for _, status := range slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses) {
		name := pod.Name + "/" + status.Name
		// A container that is killed as a whole takes its cgroup along.
		for _, end := range []*corev1.ContainerStateTerminated{status.State.Terminated, status.LastTerminationState.Terminated} {
			if end != nil && end.Reason == "OOMKilled" && !end.FinishedAt.Time.Before(since.Truncate(time.Second)) {
				u.killed[name] = true
			}
		}
		if status.State.Running == nil {
			continue
		}
		memory, err := site.ContainerMemory(pod.Spec.NodeName, strings.TrimPrefix(status.ContainerID, "containerd://"))
		// The container has ended since its status was written, or while its cgroup was read.
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENODEV) {
			continue
		}
		if err != nil {
			return err
		}
		u.peaks[status.Name] = max(u.peaks[status.Name], memory.Anonymous)
		if memory.OOMKills > 0 {
			u.killed[name] = true
		}
	}
	return nil
}

// check is an error if a process was killed, or if one of some containers was never measured.
func (u memoryUse) check(containers ...string) error {
	err := drive.Expect(len(u.killed) == 0, "killed for lack of memory: %v", slices.Sorted(maps.Keys(u.killed)))
	for _, name := range containers {
		err = errors.Join(err, drive.Expect(u.peaks[name] > 0, "no cgroup of a container %s was found", name))
	}
	return err
}
