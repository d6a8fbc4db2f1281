package supervisor

import "syscall"

// childAttributes give Redis and its forks a process group, and end Redis with the supervisor even
// where that is not process 1, as in a pod that shares its process namespace.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
