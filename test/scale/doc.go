// Package scale measures the operator with a thousand clusters, behind the build tag "lab". Their objects are real,
// and their nodes and instance managers are simulated. docs/performance.md has the method and the results.
package scale
