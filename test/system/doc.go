// Package system tests the whole product with no lab and no root: the reconcilers against a real API
// server, and real instance managers, supervisors and Redis as processes on loopback addresses. Only the
// kubelet is a stand-in. A test of a scenario in docs/testing.md has its number in its name.
package system
