// Package servers tries which Redis and Valkey servers can take over each other's data, and holds the table in
// docs/upgrading.md to the result. make compat-servers runs it.
package servers
