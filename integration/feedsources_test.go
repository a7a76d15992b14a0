package integration

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	feedColumns = "(id bigint PRIMARY KEY, n bigserial, xid xid8 NOT NULL DEFAULT pg_current_xact_id())"
	feedTrigger = "CREATE TRIGGER set_xid BEFORE INSERT OR UPDATE ON %s FOR EACH ROW EXECUTE FUNCTION set_xid();"

	// feedSchema makes the schema anew, with 50 rows in a table that no base has yet.
	feedSchema = `DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC;
		CREATE FUNCTION set_xid() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.xid := pg_current_xact_id(); RETURN NEW; END';
		CREATE TABLE earlier ` + feedColumns + `; INSERT INTO earlier SELECT generate_series(101, 150);
		CREATE TABLE names AS SELECT generate_series(1, 300) AS id;`
	attach = "ALTER TABLE t ATTACH PARTITION earlier FOR VALUES FROM (100) TO (200)"
)

var (
	plainFeed = "CREATE TABLE t " + feedColumns + ";" + fmt.Sprintf(feedTrigger, "t")
	partsFeed = "CREATE TABLE t " + feedColumns + " PARTITION BY RANGE (id); CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (100);" + fmt.Sprintf(feedTrigger, "t")
)

// startedMirror has read the three rows of t through base.
func startedMirror(t *testing.T, pool *pgxpool.Pool, db pgstore.DB, setup, base string) *mirror {
	pgtest.Exec(t, pool, feedSchema)
	pgtest.Exec(t, pool, setup+`; INSERT INTO t VALUES (1), (2), (3); CREATE VIEW v AS SELECT id, n, xid AS written FROM t`)
	m := newMirror(t, db)
	m.Collection, m.base = collection(t, pgstore.Config[version]{Key: []string{"id"}, Logger: slog.New(slog.DiscardHandler)}), query.Raw(base)
	require.Equal(t, span(1, 3), m.catchUp(t, 5))
	return m
}

func TestAFeedGivesEveryRowOrLosesItsPosition(t *testing.T) {
	t.Parallel()
	const update, insert = "UPDATE t SET n = DEFAULT WHERE id = 2;", "INSERT INTO t VALUES (4);"
	const off, on = "ALTER TABLE t DISABLE TRIGGER set_xid;", "ALTER TABLE t ENABLE TRIGGER set_xid;"
	const view = "CREATE OR REPLACE VIEW v AS SELECT id, n, xid AS written FROM t"
	pool := pgtest.Pool(t)
	bases := []string{
		"SELECT * FROM t",
		"SELECT id, n, written AS xid FROM v",
		"SELECT id, n, written AS xid FROM names JOIN v USING (id)",
		"SELECT id, n, written AS xid FROM names JOIN v USING (id) WHERE id < 3 UNION ALL SELECT id, n, written FROM names JOIN v USING (id) WHERE id >= 3",
		"WITH w AS MATERIALIZED (TABLE v) SELECT id, n, written AS xid FROM w",
	}
	cases := map[string]struct {
		setup  string
		steps  []string
		lost   string // or else the rows come
		ofView bool
	}{
		"attached":            {partsFeed, []string{attach, insert}, "earlier has joined", false},
		"inherited":           {plainFeed, []string{"ALTER TABLE earlier INHERIT t"}, "earlier has joined", false},
		"swapped":             {plainFeed, []string{"ALTER TABLE t RENAME TO old; ALTER TABLE earlier RENAME TO t;" + view}, "start again", false},
		"a branch added":      {plainFeed, []string{view + " UNION ALL TABLE earlier"}, "earlier has joined", true},
		"copied and attached": {partsFeed, []string{"CREATE TABLE c (LIKE t); INSERT INTO c TABLE earlier;" + strings.Replace(attach, "earlier", "c", 1)}, "c has joined", false},
		"changed while detached": {partsFeed, []string{"ALTER TABLE t DETACH PARTITION low", "UPDATE low SET n = 77",
			"ALTER TABLE t ATTACH PARTITION low FOR VALUES FROM (0) TO (100)"}, "trigger", false},
		"disabled":                {plainFeed, []string{off, update}, "trigger", false},
		"disabled for a moment":   {plainFeed, []string{off + update + on}, "trigger", false},
		"disabled on a partition": {partsFeed, []string{"ALTER TABLE low DISABLE TRIGGER set_xid", update}, "trigger", false},
		"for replicas only":       {plainFeed, []string{"ALTER TABLE t ENABLE REPLICA TRIGGER set_xid", update}, "trigger", false},
		"dropped":                 {plainFeed, []string{"DROP TRIGGER set_xid ON t", update}, "trigger", false},
		"loaded with old xids":    {plainFeed, []string{off + "INSERT INTO t TABLE earlier;" + on}, "trigger", false},

		"a new partition":         {partsFeed, []string{"CREATE TABLE high PARTITION OF t FOR VALUES FROM (100) TO (200)", "INSERT INTO t VALUES (100)"}, "", false},
		"stamped and attached":    {partsFeed, []string{"UPDATE earlier SET xid = pg_current_xact_id();" + attach}, "", false},
		"disabled for an insert":  {plainFeed, []string{off, insert, on, update}, "", false},
		"made anew":               {plainFeed, []string{"DROP TRIGGER set_xid ON t;" + fmt.Sprintf(feedTrigger, "t"), "BEGIN; SAVEPOINT s;" + update + "COMMIT"}, "", false},
		"rewritten and truncated": {plainFeed, []string{"VACUUM FULL t", "TRUNCATE t", "INSERT INTO t VALUES (1), (2), (3)"}, "", false},
	}
	for n, name := range slices.Sorted(maps.Keys(cases)) {
		t.Run(name, func(t *testing.T) {
			tc := cases[name]
			var mirrors []*mirror
			first := startedMirror(t, pool, pool, tc.setup, bases[0])
			for _, base := range slices.Concat(bases[:1], pgtest.InTurn(n, bases[1:]...)) {
				if m := *first; base != bases[0] || !tc.ofView {
					m.base, m.position, m.rows = query.Raw(base), "", map[int64]int64{}
					m.catchUp(t, 5)
					mirrors = append(mirrors, &m)
				}
			}
			for _, step := range tc.steps {
				pgtest.Exec(t, pool, step)
			}
			for _, m := range mirrors {
				if tc.lost != "" {
					_, err := m.try(5)
					requireRefused(t, err, "Position", pgstore.ErrPositionLost)
					require.ErrorContains(t, err, tc.lost)
					m.position, m.rows = "", map[int64]int64{}
				}
				if m.catchUp(t, 40); !tc.ofView {
					require.Equal(t, committed(t, pool), m.rows, m.base)
				}
			}
		})
	}
}

func TestAFeedGoesOnFromAPositionWithoutSources(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	m := startedMirror(t, pool, pool, partsFeed, "TABLE t")
	codec, err := cursor.NewCodec([]byte(secret))
	require.NoError(t, err)
	records, members := token.Records{Codec: codec, Collection: "rows", Kind: "feed"}, map[string]json.RawMessage{}
	require.NoError(t, records.Open(m.position, &members))
	require.Contains(t, members, "sources")
	delete(members, "sources")
	m.position, err = records.Seal(members)
	require.NoError(t, err)

	pgtest.Exec(t, pool, "INSERT INTO t VALUES (4)")
	require.Equal(t, span(4, 4), m.catchUp(t, 5))
	pgtest.Exec(t, pool, attach)
	_, err = m.try(5)
	requireRefused(t, err, "Position", pgstore.ErrPositionLost)
}

func TestAFeedNoticesAPartitionThatItsRoleMayNotRead(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	role := newRole(t, pool)
	for _, granted := range []string{"t, v", "v"} {
		m := startedMirror(t, pool, pool, partsFeed, "SELECT id, n, written AS xid FROM v")
		pgtest.Exec(t, pool, "GRANT SELECT ON "+granted+" TO "+role)
		m.db = rolePool{pool, "SET ROLE " + role}
		pgtest.Exec(t, pool, "CREATE TABLE high PARTITION OF t FOR VALUES FROM (200) TO (300); INSERT INTO t VALUES (200)")
		require.Equal(t, span(200, 200), m.catchUp(t, 5))
		pgtest.Exec(t, pool, attach)
		_, err := m.try(5)
		requireRefused(t, err, "Position", pgstore.ErrPositionLost)
	}
}

func TestAFeedRefusesAMaterializedViewOnlyIfItsXidsAreFromThere(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	m := startedMirror(t, pool, pool, plainFeed, "TABLE t")
	pgtest.Exec(t, pool, "CREATE MATERIALIZED VIEW frozen AS TABLE t; CREATE VIEW over AS TABLE frozen")
	for _, base := range []string{"TABLE frozen", "TABLE over", "TABLE earlier UNION ALL TABLE over", "SELECT f.* FROM t JOIN frozen f USING (id)"} {
		m.base, m.position = query.Raw(base), ""
		_, err := m.try(5)
		require.ErrorContains(t, err, "the materialized view frozen", base)
	}
	for _, base := range []string{"SELECT t.* FROM frozen f JOIN t USING (id)", "SELECT * FROM t WHERE xid IN (SELECT xid FROM frozen)"} {
		m.base, m.position, m.rows = query.Raw(base), "", map[int64]int64{}
		require.Equal(t, span(1, 3), m.catchUp(t, 5), base)
	}
}

func TestAFeedWarnsOfATriggerThatItLacks(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	for setup, want := range map[string]string{
		plainFeed:                       "",
		"CREATE TABLE t " + feedColumns: "t has no BEFORE UPDATE trigger that sets xid",
		plainFeed + "CREATE TABLE child () INHERITS (t)":      "child has no BEFORE UPDATE trigger",
		partsFeed + "ALTER TABLE low DISABLE TRIGGER set_xid": "ALTER TABLE low ENABLE ALWAYS TRIGGER",
	} {
		var log strings.Builder
		m := startedMirror(t, pool, pool, setup, "SELECT id, n, written AS xid FROM v")
		m.Collection = collection(t, pgstore.Config[version]{Key: []string{"id"}, Logger: slog.New(slog.NewTextHandler(&log, nil))})
		m.poll(t, 1)
		m.poll(t, 1)
		require.Contains(t, log.String(), want)
		require.Equal(t, min(len(want), 1), strings.Count(log.String(), "a feed can miss"), log.String())
	}
	_, err := newPager(t, pool, "TABLE names", config{Key: []string{"id"}}).Changes(ctx, pool, query.Raw("TABLE names"), pgstore.Feed{Column: "xid"}, "")
	require.ErrorContains(t, err, "docs/guide/7-changing-data.md has the DDL")
	require.ErrorAs(t, err, new(*pgstore.ColumnError))
}

func TestACancelledFeedGivesTheContextsError(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3))
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	m := newMirror(t, pool)
	m.poll(t, 1)

	// pgx closes a connection whose statement is cancelled, and says so to the next.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	_, err = m.Changes(ctx, closing{conn, cancel}, m.base, pgstore.Feed{Column: "xid"}, m.position)
	require.ErrorIs(t, err, context.Canceled)
}

// closing is a connection that a cancellation closes just before a feed reads its rows.
type closing struct {
	*pgxpool.Conn
	cancel func()
}

func (c closing) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if strings.Contains(sql, "pg_current_snapshot") {
		_ = c.Conn.Conn().Close(ctx)
		c.cancel()
		ctx = context.WithoutCancel(ctx)
	}
	return c.Conn.Query(ctx, sql, args...)
}
