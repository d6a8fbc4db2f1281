// Package simulation drives the product's decisions through seeded schedules of faults, and checks the
// promises after each event.
//
// The real parts are internal/topology, internal/grant, instancemanager/duty and the lease's Voter. Redis,
// the supervisor, the gate, the volume, the holder's renewals and Kubernetes are models, which the tests on
// real processes and on the lab keep honest.
package simulation
