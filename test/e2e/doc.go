// Package e2e holds the tests that run on the lab, behind the build tag "lab". The slow ones also need
// the tag "full". A test of a scenario in docs/testing.md has its number in its name.
package e2e
