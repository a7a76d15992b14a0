package integration

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Each row has a serial number that no change touches, and that is all that a
// walk scans.
type serialRow struct{ Serial int64 }

const migratedTable = `CREATE TABLE t (serial bigint NOT NULL, id int PRIMARY KEY, at timestamp NOT NULL, name text NOT NULL, kind int, owner int);
	INSERT INTO t SELECT g, 10 - g, timestamp '2024-01-01' + g / 2 * interval '1 h', (ARRAY['a', 'B', 'c', 'D'])[1 + g % 4], g % 3, g % 2
	FROM generate_series(1, 9) g;
	CREATE INDEX ON t (kind, at, id); CREATE INDEX ON t (kind, name, id); CREATE INDEX ON t (owner, at, id); CREATE INDEX ON t (owner, name, id);
	CREATE VIEW v AS TABLE t`

// migratedFilters are the ends of bases that take a form each.
var migratedFilters = []string{
	"", " WHERE kind IN (0, 1)", " WHERE kind = ANY ('{0,2}')", " WHERE kind = 0 OR owner = 1",
	" WHERE kind IN (SELECT n FROM ext.kinds)", " JOIN ext.kinds k ON k.n = kind WHERE k.n > 0",
}

// schemaChange is a migration. One that keeps the order may come during a walk
// without changing what that walk should give.
type schemaChange struct {
	name, sql  string
	keepsOrder bool
}

const (
	noView   = "DROP VIEW v; "
	withView = "; CREATE VIEW v AS TABLE t"
	noKey    = `DO $$ DECLARE c name; BEGIN FOR c IN SELECT conname FROM pg_constraint WHERE conrelid = 't'::regclass AND contype = 'p' LOOP
		EXECUTE format('ALTER TABLE t DROP CONSTRAINT %I', c); END LOOP; END $$`
	copyToU = "CREATE TABLE u (LIKE t INCLUDING ALL); INSERT INTO u TABLE t; "
)

var schemaChanges = []schemaChange{
	{"add a zone", noView + "ALTER TABLE t ALTER at TYPE timestamptz" + withView, true},
	{"drop the zone", noView + "ALTER TABLE t ALTER at TYPE timestamp" + withView, true},
	{"widen the key", noView + "ALTER TABLE t ALTER id TYPE bigint" + withView, true},
	{"retype the list's column", noView + "ALTER TABLE t ALTER kind TYPE numeric" + withView, true},
	{"ignore case", noView + "ALTER TABLE t ALTER name TYPE ext.citext" + withView, false},
	{"heed case", noView + "ALTER TABLE t ALTER name TYPE text" + withView, false},
	{"swap", noView + copyToU + "DROP TABLE t; ALTER TABLE u RENAME TO t" + withView, true},
	{"rename", noView + "ALTER TABLE t RENAME at TO was; ALTER TABLE t ADD at timestamptz; UPDATE t SET at = was; ALTER TABLE t DROP was" + withView, true},
	{"repoint the view", copyToU + "CREATE OR REPLACE VIEW v AS TABLE u; DROP TABLE t; ALTER TABLE u RENAME TO t", true},
	{"allow NULLs", "ALTER TABLE t ALTER at DROP NOT NULL, ALTER name DROP NOT NULL", true},
	{"write NULLs", "ALTER TABLE t ALTER at DROP NOT NULL, ALTER name DROP NOT NULL; UPDATE t SET at = NULL, name = NULL WHERE serial % 3 = 0", false},
	{"drop the key", noKey, true},
	{"a NULL key", noKey + "; ALTER TABLE t ALTER id DROP NOT NULL; UPDATE t SET id = NULL WHERE serial = 4", false},
	{"another key", noKey + "; ALTER TABLE t ADD PRIMARY KEY (serial)", false},
	{"another schema", "CREATE SCHEMA NEXT; CREATE TABLE NEXT.t (LIKE t); INSERT INTO NEXT.t TABLE t; ALTER TABLE NEXT.t ADD PRIMARY KEY (serial);" +
		" CREATE VIEW NEXT.v AS TABLE NEXT.t; SET search_path = NEXT, ext", false},
	{"hide the operators", "SELECT set_config('search_path', current_schema, false)", true},
}

// named reports whether err says what became of a walk.
func named(err error) bool {
	return slices.ContainsFunc([]error{pgstore.ErrSchemaChanged, pgstore.ErrPositionLost, pgstore.ErrNoKey, cursor.ErrOtherQuery},
		func(known error) bool { return errors.Is(err, known) })
}

func TestEveryWalkOutlivesSchemaChanges(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, "CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext",
		"CREATE TABLE ext.kinds (n int PRIMARY KEY); INSERT INTO ext.kinds VALUES (1), (2)")
	var pools []*pgxpool.Pool
	for _, mode := range pgtest.Modes {
		pools = append(pools, pgtest.Connect(t, dsn, pgtest.Mode(mode), pgtest.MaxConns(1), pgtest.Setting("TimeZone", "America/New_York")))
	}
	schemas, whole, refused, forms := 0, 0, 0, map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		pool := pools[rapid.IntRange(0, len(pools)-1).Draw(t, "mode")]
		migrate := func(sql string) {
			schemas++
			pgtest.Exec(t, pool, strings.ReplaceAll(sql, "NEXT", fmt.Sprint("s", schemas)))
		}
		migrate("CREATE SCHEMA NEXT; SET search_path = NEXT, ext; " + migratedTable)

		from, sort := rapid.SampledFrom([]string{"t", "t", "v"}).Draw(t, "from"), rapid.SampledFrom([]string{"at", "name", "-at", "-name"}).Draw(t, "sort")
		c := pgstore.Config[serialRow]{DefaultSort: sort, DefaultLimit: rapid.IntRange(1, 3).Draw(t, "limit")}
		c.OnPage = func(_ context.Context, e pgstore.PageEvent) { forms[e.Form]++ }
		filter := rapid.SampledFrom(migratedFilters).Draw(t, "filter")
		if from == "v" || strings.Contains(filter, "JOIN") || rapid.Bool().Draw(t, "declared key") {
			c.Key = []string{"id"}
		}
		if from == "t" {
			c.Columns = []query.Column{{Name: strings.TrimPrefix(sort, "-"), NotNull: rapid.Bool().Draw(t, "declared NotNull")}}
		}
		plain := func() []int64 {
			key, desc := "id", map[bool]string{true: " DESC"}[sort[0] == '-']
			if c.Key == nil && pgtest.Value[bool](t, pool, "SELECT EXISTS (SELECT FROM pg_index WHERE indrelid = 't'::regclass AND pg_get_indexdef(indexrelid) ~ 'serial')") {
				key = "serial"
			}
			return oracle(t, pool, fmt.Sprintf("SELECT serial FROM %s ORDER BY %s%s, %s%[3]s", from+filter, strings.TrimPrefix(sort, "-"), desc, key))
		}
		rows, inTransaction := collection(t, c), rapid.IntRange(0, 3).Draw(t, "in a transaction") == 0
		read := func(token string) (page pgstore.Page[serialRow], err error) {
			if rapid.IntRange(0, 9).Draw(t, "expire") == 9 {
				rows = collection(t, c)
			}
			run := func(db pgstore.DB) error {
				page, err = rows.Page(ctx, db, query.Raw("SELECT * FROM "+from+filter), pgstore.Request{Start: token})
				return err
			}
			if inTransaction {
				err = pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error { return run(tx) })
			} else {
				err = run(pool)
			}
			return page, err
		}
		change := func(during bool) {
			next := rapid.SampledFrom(schemaChanges).Filter(func(c schemaChange) bool { return c.keepsOrder || !during }).Draw(t, "change")
			migrate(next.sql)
		}

		for walk := range 4 {
			if walk > 0 {
				change(false)
			}
			want, got, disturbed := plain(), []int64{}, false
			page, err := read("")
			for ; err == nil && len(got) <= len(want); page, err = read(page.Next) {
				if got = append(got, pgstore.Map(page, func(r serialRow) int64 { return r.Serial }).Items...); page.Next == "" {
					break
				}
				if rapid.IntRange(0, 7).Draw(t, "migrate") == 7 {
					change(true)
					disturbed = true
				}
			}
			if err == nil {
				whole++
				require.Equal(t, want, got)
				continue
			}
			refused++
			require.True(t, named(err), "%v", err)
			require.True(t, disturbed || errors.Is(err, pgstore.ErrNoKey) || inTransaction && errors.Is(err, pgstore.ErrSchemaChanged), "%v", err)
		}
	})
	t.Logf("%d walks were whole, and %d ended in a named error; the pages' forms were %v", whole, refused, forms)
	require.Greater(t, forms["values"]+forms["list"]+forms["arms"]+forms["joined"], forms["wrap"]/2)
	require.Greater(t, whole, 2*refused)
}
