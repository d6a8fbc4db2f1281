package drive

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redisoperator/redis-operator/internal/notify"
	"github.com/redisoperator/redis-operator/test/lab"
)

// podLogs holds the log of every container of the lab open. So it can still be read when the kubelet has removed it,
// after a restart or with its pod.
type podLogs struct {
	lab   *lab.Lab
	mu    sync.Mutex
	files map[string]*os.File
}

// keepPodLogs looks for new logs until the context ends.
func keepPodLogs(ctx context.Context, machines *lab.Lab) *podLogs {
	p := &podLogs{lab: machines, files: map[string]*os.File{}}
	go func() {
		for notify.Wait(ctx, nil, 500*time.Millisecond) {
			p.openNew() //nolint:errcheck // read reports the same error.
		}
	}()
	return p
}

func (p *podLogs) openNew() error {
	paths, err := p.lab.PodLogFiles()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, path := range paths {
		if p.files[path] != nil {
			continue
		}
		// The file may have been removed since it was listed.
		if file, err := os.Open(path); err == nil {
			p.files[path] = file
		}
	}
	return err
}

// read returns all that the containers of a namespace have ever logged. Each line begins with its pod's name.
func (p *podLogs) read(namespace string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "=== Logs of %s (%v)\n", namespace, p.openNew())
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, path := range slices.Sorted(maps.Keys(p.files)) {
		podAndUID, found := strings.CutPrefix(filepath.Base(filepath.Dir(filepath.Dir(path))), namespace+"_")
		if !found {
			continue
		}
		pod, _, _ := strings.Cut(podAndUID, "_")
		log, err := io.ReadAll(io.NewSectionReader(p.files[path], 0, math.MaxInt64))
		for line := range strings.Lines(string(log)) {
			fmt.Fprint(&text, pod, "| ", line)
		}
		if err != nil {
			fmt.Fprintln(&text, err)
		}
	}
	return text.String()
}
