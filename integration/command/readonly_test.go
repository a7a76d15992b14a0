//go:build unix

package command_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

var writers = []string{
	`CREATE TABLE visits (id int PRIMARY KEY)`,
	`INSERT INTO visits VALUES (1), (2), (3)`,
	`CREATE SEQUENCE counter`,
	`CREATE FUNCTION visit(id int) RETURNS int LANGUAGE sql AS 'INSERT INTO visits VALUES (id + 100) RETURNING id'`,
	// It writes only once the session allows that, and asks the session to.
	`CREATE FUNCTION visit_later(id int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
		PERFORM set_config('default_transaction_read_only', 'off', false);
		RETURN CASE WHEN current_setting('transaction_read_only') = 'off' THEN visit(id) END;
	END $$`,
}

func TestServeCannotWrite(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, writers...)
	dsn := pool.Config().ConnString()

	for _, sql := range []string{"DELETE FROM visits RETURNING id", "WITH gone AS (DELETE FROM visits RETURNING id) TABLE gone", "SELECT id INTO copy FROM visits"} {
		p := command.Start(t, nil, "serve", "--listen", "127.0.0.1:0", "--dsn", dsn, "--key", "id", "--sql", sql)
		assert.Positive(t, p.Wait(), sql)
	}
	for _, snapshot := range []string{"", "held", "copied"} {
		for _, sql := range []string{"SELECT id, visit(id) FROM visits", "SELECT id, nextval('counter') FROM visits"} {
			p := serve(t, dsn+"&default_transaction_read_only=off", sql, "--key", "id", "--snapshot", snapshot)
			assert.Equal(t, "500 database_error", command.Try(t, p.URL+"?limit=1").Failure(), "%s, snapshot %q", sql, snapshot)
			p.AwaitLog("read-only transaction")
		}
	}
	p := serve(t, dsn+"&pool_max_conns=1", "SELECT id, visit_later(id) FROM visits", "--key", "id")
	assert.Equal(t, []int64{1, 2, 3}, command.Walk(t, p.URL+"?limit=1"))

	assert.Equal(t, []int64{1, 2, 3}, pgtest.Column[int64](t, pool, "SELECT id FROM visits ORDER BY id"))
	assert.False(t, pgtest.Value[bool](t, pool, "SELECT is_called FROM counter"))
}
