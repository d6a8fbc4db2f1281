// Package compat upgrades the last release of the operator to this checkout, on the lab. make compat runs it.
package compat
