//go:build unix

package command_test

import (
	"context"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// gatedSQL reads 100 rows, and waits at row 38 while the gate is shut. The rows
// are wide, so by then PostgreSQL has sent a good part of the second page of 20.
const gatedSQL = "SELECT id, repeat('x', 4000) AS body, pass(id) FROM notes"

// gate lets a test stop a page in the middle of its rows.
type gate struct {
	t *testing.T

	// dsn is for the service under test, whose sessions it names. With sorts off,
	// any that is left looks so dear that JIT would spend seconds on it.
	dsn   string
	admin *pgxpool.Pool
}

func newGate(t *testing.T) gate {
	dsn := pgtest.Database(t,
		`CREATE TABLE notes (id int PRIMARY KEY)`,
		`INSERT INTO notes SELECT generate_series(1, 100)`,
		`CREATE FUNCTION pass(id int) RETURNS boolean STABLE LANGUAGE plpgsql AS
			'BEGIN IF id = 38 THEN PERFORM pg_advisory_xact_lock_shared(1); END IF; RETURN true; END'`)
	g := gate{t, dsn + "&application_name=service&enable_sort=off&jit=off", pgtest.Connect(t, dsn, pgtest.MaxConns(1))}
	g.shut()
	return g
}

func (g gate) shut() { pgtest.Exec(g.t, g.admin, "SELECT pg_advisory_lock(1)") }
func (g gate) open() { pgtest.Exec(g.t, g.admin, "SELECT pg_advisory_unlock(1)") }

const serviceSessions = " FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'service'"

// await waits until so many of the service's sessions meet the condition.
func (g gate) await(sessions int, condition string) {
	g.t.Helper()
	require.EventuallyWithT(g.t, func(c *assert.CollectT) {
		assert.Equal(c, sessions, pgtest.Value[int](c, g.admin, "SELECT count(*)"+serviceSessions+" AND "+condition), condition)
	}, command.Patience, 10*time.Millisecond)
}

func (g gate) awaitReader() { g.await(1, "wait_event = 'advisory'") }
func (g gate) awaitIdle()   { g.await(0, "state <> 'idle'") }

// finish opens the gate, and requires that the first page's link gives the rest.
func (g gate) finish(first command.Page, next string) {
	g.t.Helper()
	g.open()
	want := pgtest.Column[int64](g.t, g.admin, "SELECT id FROM notes ORDER BY id")
	assert.Equal(g.t, want, append(first.IDs(), command.Walk(g.t, next)...))
}

// inFlight sends a request, and returns a function that waits for its answer.
func inFlight(ctx context.Context, href string) func() (command.Page, error) {
	var (
		page command.Page
		err  error
		done = make(chan struct{})
	)
	go func() {
		defer close(done)
		page, err = command.Fetch(ctx, command.Client, href)
	}()
	return func() (command.Page, error) {
		<-done
		return page, err
	}
}
