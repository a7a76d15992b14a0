//go:build topology

package topology_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// The role's own setting makes the sessions look as if the command's had reached
// them. PgBouncer is set to carry no named statement, as before 1.21.
func TestTheCommandAsAReadOnlyRoleBehindPgBouncer(t *testing.T) {
	t.Parallel()
	pod := newPod(t, "5432", "6432")
	direct := loadEvents(t, pod.postgres("5432").dsn, 400)
	want := mixed.ids(t, direct)
	pgtest.Exec(t, direct, "ALTER ROLE postgres SET default_transaction_read_only = on")
	bouncer := pod.script("6432", pgbouncer)
	admin(t, bouncer, "SET ignore_startup_parameters = 'default_transaction_read_only'")
	for _, row := range admin(t, bouncer, "SHOW CONFIG") {
		if string(row[0]) == "max_prepared_statements" {
			admin(t, bouncer, "SET max_prepared_statements = 0")
		}
	}
	freshSessions(t, bouncer)

	for range 3 {
		p := command.Start(t, nil, "check", "--dsn", bouncer.dsn, "--sql", eventsSQL, "--sort", mixed.sort, "--require-seek")
		assert.Zero(t, p.Wait(), p.Stderr())
		assert.True(t, strings.HasPrefix(p.Stdout(), "-- "+mixed.sort), p.Stdout())
	}
	assert.Equal(t, want, command.Walk(t, serveEvents(t, bouncer.dsn).URL))
}
