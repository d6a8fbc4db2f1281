// Package e2e holds the tests that run on the lab, behind the build tag "lab". The slow ones also need
// the tag "full". A test's name begins with its scenario in docs/testing.md.
package e2e
