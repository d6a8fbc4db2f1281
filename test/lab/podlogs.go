package lab

import "path/filepath"

// PodLogFiles lists the logs that the kubelets have now. Each path ends in NAMESPACE_POD_UID/CONTAINER/RESTARTS.log.
func (l *Lab) PodLogFiles() ([]string, error) {
	return filepath.Glob(l.path("*", "log", "pods", "*", "*", "*.log"))
}
