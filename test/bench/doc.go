// Package bench measures the operator on the lab, behind the build tag "lab". docs/performance.md has the
// method and the results.
package bench
