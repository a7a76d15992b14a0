package integration

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

// From PostgreSQL 18 the catalog calls such a column NOT NULL while it has NULLs.
// Before, only a CHECK can be NOT VALID.
func TestNullsOlderThanTheirConstraintAreWalked(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"), `INSERT INTO t VALUES (7, NULL), (8, NULL), (9, NULL);
		CREATE TABLE coded (id bigint, code int UNIQUE); INSERT INTO coded VALUES (1, 1), (2, NULL), (3, NULL)`)
	add := "ALTER TABLE t ADD CHECK (grp IS NOT NULL) NOT VALID; ALTER TABLE coded ADD CHECK (code IS NOT NULL) NOT VALID"
	if pgtest.Value[bool](t, pool, "SELECT current_setting('server_version_num')::int >= 180000") {
		add = "ALTER TABLE t ADD NOT NULL grp NOT VALID; ALTER TABLE coded ADD NOT NULL code NOT VALID"
	}
	pgtest.Exec(t, pool, add)

	p := newPager(t, pool, "TABLE t", config{Sortable: []string{"grp", "id"}})
	for sort, orderBy := range map[string]string{"grp": "grp, id", "-grp": "grp DESC, id DESC", "-grp,id": "grp DESC, id"} {
		p.requireWalks(t, oracle(t, pool, "SELECT id FROM t ORDER BY "+orderBy), pgstore.Request{Sort: sort, Limit: 2})
	}
	_, err := newPager(t, pool, "TABLE coded", config{}).try(pgstore.Request{})
	require.ErrorIs(t, err, pgstore.ErrNoKey, "a unique column with NULLs tells no rows apart")
}
