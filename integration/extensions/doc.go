// Package extensions tests pgseek with pgvector and TimescaleDB. Run it with
// `make test-extensions`.
//
// PGSEEK_TEST_DSN names a server that has both, with TimescaleDB preloaded and
// its telemetry off. Without it the tests start the image pgseek-postgres:18, or
// that in PGSEEK_POSTGRES_IMAGE. Each test creates the extensions that it needs
// in a database of its own.
package extensions
