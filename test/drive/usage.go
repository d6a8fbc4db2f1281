package drive

import (
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// Usage is what a process has used so far.
type Usage struct {
	Processor            time.Duration
	ResidentMiB, PeakMiB float64
}

// Usage is that of process 1 of a container.
func (l *Lab) Usage(t T, pod *corev1.Pod, container string) (u Usage) {
	t.Helper()
	output := l.Shell(t, pod.Spec.NodeName, "cd /proc/"+l.ProcessID(t, pod, container)+
		`; awk '{sum += $1} END {printf "%.0f ", sum}' task/*/schedstat; awk '/VmHWM|VmRSS/ {printf "%f ", $2 / 1024}' status`)
	_, err := fmt.Sscan(output, &u.Processor, &u.PeakMiB, &u.ResidentMiB)
	Check(t, err)
	return u
}
