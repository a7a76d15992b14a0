//go:build unix

package command_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// Each token is the next link of a release's first page, under a key that the command
// found by itself. Add to them, and never change one.
func TestStoredTokensOfAFoundKeyOpen(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE copies (shelf int, place int, id int NOT NULL UNIQUE, PRIMARY KEY (shelf, place));
		INSERT INTO copies SELECT n % 2, n, 7 - n FROM generate_series(1, 6) n; CREATE VIEW shelved AS TABLE copies;
		CREATE TABLE shelves AS SELECT generate_series(0, 1) AS shelf; ALTER TABLE shelves ADD PRIMARY KEY (shelf)`)
	for _, stored := range []struct{ sql, key, token string }{
		{"TABLE shelved", "shelf, place", "AZI_CefnL1sYoDqLz7Nsdo6jVzbFaiodmmAyCpm-TROt2Ki0ky05gduZLyw"},
		{"SELECT id, shelf FROM copies", "id", "AWC9ABpPuIAIXLMLtjWZKLcfKnV7bc9d8-snZVcleJX8gA"},
		{"SELECT DISTINCT shelf, id FROM copies JOIN shelves USING (shelf)", "shelf, id", "ARJub_OFTi1xo5jo6-jIu789yK3fQBU34tOM6zXt-K4vFzru4GInv1Rwby4"},
		{"SELECT id, count(*), shelf FROM copies JOIN shelves USING (shelf) GROUP BY shelf, id", "shelf, id", "ARJub_OFTi1xo5jo6-jIu789yK3fQBU34tOM6zXt-K4vFzru4GInv1Rwby4"},
		{"SELECT n + 1 AS id, count(*) FROM generate_series(1, 6) n GROUP BY id", "id", "ActoKMXO0KvdIh5zuJW87UYOu3dQSi13H6A8Y2udvfUbjA"},
	} {
		t.Run(stored.sql, func(t *testing.T) {
			p := serve(t, pool.Config().ConnString(), stored.sql, "--default-limit", "2")
			want := pgtest.Column[int64](t, pool, "SELECT id FROM ("+stored.sql+") p ORDER BY "+stored.key+" OFFSET 2")
			assert.Equal(t, want, command.Walk(t, p.URL+"?start="+stored.token))
		})
	}
}
