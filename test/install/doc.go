// Package install builds releases with the Makefile's own targets, and installs them on the lab as the README
// says. It is behind the build tag "lab".
package install
