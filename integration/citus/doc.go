// Package citus tests pgseek on a Citus cluster. Run it with `make test-citus`.
//
// PGSEEK_CITUS_DSN names the coordinator of a cluster that has workers, as a
// superuser and in a database that the tests may write to. Without it they start
// a coordinator and two workers in containers.
package citus
