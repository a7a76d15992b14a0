package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const userTypes = `
	CREATE EXTENSION citext;
	CREATE EXTENSION cube;
	CREATE EXTENSION hstore;
	CREATE SCHEMA unlisted; CREATE EXTENSION ltree SCHEMA unlisted;
	CREATE TYPE mood AS ENUM ('sad', 'ok', 'happy', 'ecstatic');
	CREATE TYPE pair AS (n float8, at timestamptz);
	CREATE TYPE floatrange AS RANGE (subtype = float8);
	CREATE DOMAIN feeling AS mood;
	CREATE DOMAIN positive AS int CHECK (VALUE > 0);
	CREATE DOMAIN instant AS timestamptz`

// sortable is a type with values that are close together or easily misread.
type sortable struct {
	name   string
	values []string
}

var sortables = []sortable{
	{"smallint", []string{"-32768", "-1", "0", "32767"}},
	{"integer", []string{"-2147483648", "0", "1", "2147483647"}},
	{"bigint", []string{"-9223372036854775808", "9007199254740992", "9007199254740993", "9007199254740994", "9223372036854775807"}},
	{"numeric", []string{"-Infinity", "1.0", "1.00", "1.000000000000000000000000000001", "1e40", "Infinity", "NaN"}},
	{"real", []string{"-Infinity", "-0", "0", "1e-45", "0.1", "0.10000001", "3.4028235e38", "NaN"}},
	{"double precision", []string{"-0", "0", "5e-324", "0.3", "0.30000000000000004", "1.7976931348623157e308", "Infinity", "NaN"}},
	{"money", []string{"-1.01", "0", "1000000.99"}},
	{"boolean", []string{"false", "true"}},
	{"text", []string{"", " ", "NULL", "a", "A", "a'b", `a\b`, "$1", "why?", "é", "日本", "line\nbreak"}},
	{`text COLLATE "C"`, []string{"a", "B", "_", "é"}},
	{"varchar(10)", []string{"", "a", "a ", "b"}},
	{"char(3)", []string{"", "a", "a ", "ab"}},
	{`"char"`, []string{"", "a", "b"}},
	{"name", []string{"a", "B"}},
	{"citext", []string{"a", "A", "b", "B"}},
	{"bytea", []string{"", `\x00`, `\x0001`, `\x5c`, `\xff`}},
	{"uuid", []string{"00000000-0000-0000-0000-000000000000", "0197a3c2-7b1e-7000-8000-000000000001", "ffffffff-ffff-ffff-ffff-ffffffffffff"}},
	{"timestamptz", []string{"-infinity", "4713-01-01 00:00Z BC", "0001-12-31 23:59:59.5Z BC", "0001-01-02Z", "1883-11-18 17:00Z", "1999-12-31 23:59:59.999999Z",
		"2024-02-03 04:05:06.000001Z", "2024-02-03 04:05:06.000002Z", "2024-03-02 00:00Z", "2024-11-03 05:30Z", "2024-11-03 06:30Z", "294276-12-30 23:59:59.999999Z", "infinity"}},
	{"timestamp", []string{"-infinity", "0044-03-15 12:00 BC", "2024-02-03 04:05:06.000001", "2024-02-03 04:05:06.000002", "2024-03-10 02:30", "infinity"}},
	{"date", []string{"-infinity", "0044-03-15 BC", "0099-01-02", "2024-02-03", "2024-03-02", "5874897-12-31", "infinity"}},
	{"time", []string{"00:00", "12:00:00.000001", "12:00:00.000002", "24:00"}},
	{"timetz", []string{"12:00+02", "10:00Z", "10:00:00.000001-05:30"}},
	{"interval", []string{"-178000000 years", "-1 day -2 hours", "-1 day +2 hours", "-1 mons +3 days", "-0.000001 s", "0", "0.000001 s", "1 day", "24 hours", "30 days", "1 mon", "2562047788 hours"}},
	{"inet", []string{"10.0.0.1", "10.0.0.1/8", "::1"}},
	{"cidr", []string{"10.0.0.0/8", "10.0.0.0/16"}},
	{"macaddr", []string{"08:00:2b:01:02:03", "08:00:2b:01:02:04"}},
	{"bit(3)", []string{"001", "010", "111"}},
	{"varbit", []string{"", "0", "00", "1"}},
	{"jsonb", []string{"null", `"a"`, "1", "1.0", "[]", `{"a": [1, "?"]}`}},
	{"tsvector", []string{"", "a b", "a:1 b:2"}},
	{"oid", []string{"1", "4294967295"}},
	{"pg_lsn", []string{"0/1", "FF/0"}},
	{"tid", []string{"(0,1)", "(1,0)"}},
	{"regclass", []string{"pg_class", "pg_type", "pg_proc"}},
	{"mood", []string{"sad", "ok", "happy", "ecstatic"}},
	{"feeling", []string{"sad", "ok", "happy"}},
	{"positive", []string{"1", "2"}},
	{"instant", []string{"2024-02-03 04:05:06.000001Z", "2024-03-02Z"}},
	{"pair", []string{"(,)", "(0.3,)", `(0.3,"2024-02-03Z")`, `(0.3,"2024-03-02Z")`, `(0.30000000000000004,"2024-02-03Z")`}},
	{"pair[]", []string{"{}", `{"(0.3,)"}`, `{"(0.30000000000000004,)"}`}},
	{"int[]", []string{"{}", "{1}", "{1,NULL}", "{{1,2},{3,4}}", "[0:0]={1}"}},
	{"text[]", []string{"{}", `{""}`, "{NULL}", `{"NULL"}`, `{"a,b"}`}},
	{"mood[]", []string{"{sad}", "{happy}"}},
	{"float8[]", []string{"{0.3}", "{0.30000000000000004}"}},
	{"interval[]", []string{`{"-1 day -2 hours"}`, `{"-1 day +2 hours"}`, `{"-1 day"}`}},
	{"tstzrange", []string{"empty", "(,)", `["2024-02-03Z","2024-03-02Z")`, `["2024-03-02Z",)`}},
	{"floatrange", []string{"[0.3,1]", "[0.30000000000000004,1]"}},
	{"datemultirange", []string{"{}", "{[2024-02-03,2024-03-02)}", "{[2024-03-02,)}"}},
	{"hstore", []string{"", "a=>1", "a=>2", "b=>NULL"}},
	{"unlisted.ltree", []string{"a", "a.b", "a.b.c", "b"}},
	{"cube", []string{"(0.3)", "(0.30000000000000004)"}},
}

func literal(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// Each page is read in another query mode and under other session settings than
// the one before, as when instances that are set up differently take turns.
func TestEveryOrderableTypeComesBackExactly(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, userTypes)
	pool := pgtest.Connect(t, dsn)
	sessions := [][]pgtest.Option{
		nil,
		{pgtest.Setting("DateStyle", "SQL, DMY"), pgtest.Setting("TimeZone", "Asia/Kolkata"), pgtest.Setting("extra_float_digits", "-5"),
			pgtest.Setting("IntervalStyle", "sql_standard"), pgtest.Setting("bytea_output", "escape")},
		{pgtest.Setting("DateStyle", "Postgres, MDY"), pgtest.Setting("TimeZone", "America/New_York"), pgtest.Setting("extra_float_digits", "0"),
			pgtest.Setting("IntervalStyle", "iso_8601")},
	}
	var dbs []pgstore.DB
	for i := range len(pgtest.Modes) * len(sessions) {
		dbs = append(dbs, pgtest.Connect(t, dsn, append(sessions[i%len(sessions)], pgtest.Mode(pgtest.Modes[i%len(pgtest.Modes)]), pgtest.MaxConns(1))...))
	}

	for n, typ := range sortables {
		t.Run(typ.name, func(t *testing.T) {
			table := fmt.Sprint("t", n)
			values := []string{"(NULL)"}
			for _, v := range typ.values {
				values = append(values, "("+literal(v)+")")
			}
			insert := fmt.Sprintf("INSERT INTO %s (v) VALUES %s;", table, strings.Join(values, ", "))
			pgtest.Exec(t, pool, fmt.Sprintf("CREATE TABLE %s (id serial PRIMARY KEY, v %s); CREATE INDEX ON %[1]s (v, id);", table, typ.name)+insert+insert)
			c := config{Sortable: []string{"v", "id"}}

			report, err := collection(t, config{DefaultSort: "v"}).Check(ctx, pool, query.Raw("TABLE "+table))
			require.NoError(t, err)
			for _, sql := range report.Missing() {
				require.Contains(t, sql, "ARRAY[v]", "only a type with unusual operators needs another index")
				pgtest.Exec(t, pool, sql)
			}
			if len(report.Missing()) > 0 {
				report, err = collection(t, config{DefaultSort: "v"}).Check(ctx, pool, query.Raw("TABLE "+table))
				require.NoError(t, err)
			}
			require.True(t, report[0].Seeks, report)

			t.Parallel() // only now, since building an index concurrently waits for other sessions
			pagers := make([]pager, len(dbs))
			for i, db := range dbs {
				pagers[i] = newPager(t, db, "SELECT * FROM "+table, c)
			}
			want := map[string][]int64{
				"v":     oracle(t, pool, "SELECT id FROM "+table+" ORDER BY v, id"),
				"-v,id": oracle(t, pool, "SELECT id FROM "+table+" ORDER BY v DESC, id"),
			}
			for i, p := range pagers[:len(pgtest.Modes)] {
				for _, sort := range pgtest.InTurn(n+i, "v", "-v,id") {
					require.Equal(t, want[sort], p.forward(t, pgstore.Request{Sort: sort, Limit: 1}), sort)
				}
			}
			for _, start := range pgtest.InTurn(n, 0, 5, 10) {
				for _, sort := range pgtest.InTurn(n, "v", "-v,id") {
					var got []int64
					for r, i := (pgstore.Request{Sort: sort, Limit: 1}), start; len(got) <= len(want[sort]); i++ {
						page := pagers[i%len(pagers)].page(t, r)
						if got, r.Start = append(got, ids(page)...), page.Next; r.Start == "" {
							break
						}
					}
					require.Equal(t, want[sort], got, sort)
				}
			}
		})
	}
}

// Outside the search path, > on citext would mean the operator of text.
func TestATypeWhoseOperatorsAreNotVisible(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext;
		CREATE TABLE t (id serial, v ext.citext PRIMARY KEY); INSERT INTO t (v) VALUES ('a'), ('B'), ('c'), ('D'), ('e'), ('F')`)
	p := newPager(t, pool, "TABLE t", config{})
	p.requireWalks(t, span(1, 6), pgstore.Request{Limit: 2})
	require.Equal(t, span(4, 6), ids(p.page(t, pgstore.Request{At: []any{"D"}})))
}

func TestOneCollectionServesBinaryAndTextPools(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t AS SELECT g::bigint AS id, timestamptz '2024-01-01Z' + g * interval '1 microsecond' AS at FROM generate_series(1, 9) g`)
	p := newPager(t, nil, "SELECT * FROM t", config{Key: []string{"id"}, DefaultSort: "at"})
	var tokens []string
	for _, mode := range pgtest.Modes {
		p.db = pgtest.Connect(t, dsn, pgtest.Mode(mode))
		p.requireWalks(t, span(1, 9), pgstore.Request{Limit: 2})
		tokens = append(tokens, p.page(t, pgstore.Request{Limit: 2}).Next)
		require.Equal(t, tokens[0], tokens[len(tokens)-1], "the same position gives the same token in mode %s", mode)
	}
}

func TestSessionSettingsAreLeftAsTheyWere(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t AS SELECT g::bigint AS id, ARRAY[g / 3.0::float8] AS v FROM generate_series(1, 5) g`)
	pool := pgtest.Connect(t, dsn, pgtest.Setting("extra_float_digits", "-5"))
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		newPager(t, tx, "SELECT * FROM t", config{Key: []string{"id"}, DefaultSort: "v"}).requireWalks(t, span(1, 5), pgstore.Request{Limit: 2})
		var settings string
		err := tx.QueryRow(ctx, "SELECT current_setting('extra_float_digits') || current_setting('enable_sort')").Scan(&settings)
		require.Equal(t, "-5on", settings)
		return err
	}))
}
