// Package chaos injects random faults into the lab, with a client on every host, and checks what the clients
// saw. The runs are behind the build tag "lab".
package chaos
