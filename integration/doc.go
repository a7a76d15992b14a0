// Package integration holds the tests that need a real PostgreSQL. The oracle
// for a walk is always the plain query with ORDER BY.
package integration
