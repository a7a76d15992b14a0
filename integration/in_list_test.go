package integration

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const listedTypes = `
	CREATE TYPE mood AS ENUM ('sad', 'ok', 'glad');
	CREATE TYPE pair AS (a int, b int);
	CREATE DOMAIN small AS int CHECK (VALUE < 10);
	CREATE TABLE t AS SELECT g::bigint id, nullif(g, 6)::int2 n, g::small d, g / 4.0 x, (g / 4.0)::float8 f, g % 2 = 0 even,
		(ARRAY['a', 'NULL', '{a,b}', ' q"\', '', 'é,'])[g]::varchar s, chr(96 + g)::char(3) c, (enum_range(NULL::mood))[1 + g % 3] m,
		('00000000-0000-0000-0000-00000000000' || g)::uuid u, decode('ff0' || g, 'hex') b, convert_to('k' || g, 'UTF8') k,
		timestamptz '2026-01-01 00:00Z' + g * interval '1 hour' tz, timestamp '2026-01-01' + g * interval '1 hour' ts, date '2026-01-01' + g AS day,
		g * interval '1 s' span, ARRAY[g] a, ROW(g, g)::pair p, jsonb_build_object('k', chr(96 + g)) doc
	FROM generate_series(1, 6) g;
	ALTER TABLE t ADD PRIMARY KEY (id)`

type (
	moodName   string
	moodNumber int
)

func (m moodName) String() string   { return string(m) }
func (m moodNumber) String() string { return []string{"sad", "ok", "glad"}[m] }

// The oracle is the list as squirrel writes it, in the same mode.
func TestInListsGiveTheSameRows(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, listedTypes)
	hour := func(h int) time.Time { return time.Date(2026, 1, 1, h, 0, 0, 0, time.UTC) }
	east := time.FixedZone("", 2*3600)
	cases := []struct {
		column  string
		values  []any
		asArray bool
	}{
		{"n", []any{1, int32(2), uint8(3), 3, new(4)}, true},
		{"n", []any{2}, true},
		{"n", []any{1, nil, (*int)(nil), sql.NullInt64{}}, true},
		{"n + 1", []any{sql.NullInt64{Int64: 2, Valid: true}, pgtype.Int2{Int16: 3, Valid: true}}, true},
		{"d", []any{1, 50}, true},
		{"x", []any{0.25, 1, "0.50"}, true},
		{"f", []any{0.25, 1.5}, true},
		{"even", []any{true}, true},
		{"s", []any{"NULL", "{a,b}", ` q"`, "", "é,"}, true},
		{"s", []any{"a", ` q"\`}, false}, // an array only on pgx
		{"c", []any{"a", "b "}, true},
		{"doc->>'k'", []any{"a", "b"}, true},
		{"m", []any{"sad", moodName("ok")}, true},
		{"u", []any{"00000000-0000-0000-0000-000000000001", pgtype.UUID{Bytes: [16]byte{15: 2}, Valid: true}}, true},
		{"b", []any{[]byte{0xff, 1}, []byte{0xff, 2}, []byte{}}, true},
		{"k", []any{[]byte("k1"), []byte("k2")}, true},
		{"tz", []any{hour(1), new(hour(2))}, true},
		{"ts", []any{hour(1), hour(2)}, true},
		{"day", []any{hour(24), hour(50)}, true},

		// These could be other values in an array's text.
		{"n", []any{nil}, false},
		{"ts", []any{hour(1).In(east), hour(2).In(east)}, false},
		{"tz", []any{hour(1).Add(900), hour(2)}, false},
		{"k", []any{[]byte("k1"), []byte(`\x6b32`)}, false},
		{"span", []any{time.Second, 2 * time.Second}, false},
		{"n", []any{moodNumber(2), moodNumber(1)}, false},
		{"a", []any{"{1}", "{2}"}, false},
		{"a", []any{[]int32{1}, []int32{2}}, false},
		{"p", []any{"(1,1)", "(2,2)"}, false},
		{"doc->'k'", []any{`"a"`, `"b"`}, false},
		{"tableoid::regclass", []any{"t", "pg_class"}, false},
		{"true = n", []any{1, 2}, false},
	}
	pools := poolsInEveryMode(t, dsn)
	for n, tc := range cases {
		// The first three modes learn an argument's type from the server, and the others from its value.
		for _, pool := range slices.Concat(pgtest.InTurn(n, pools[:3]...), pools[3:]) {
			mode := pool.Config().ConnConfig.DefaultQueryExecMode
			matched := 0
			for _, filter := range []sq.Sqlizer{sq.Eq{tc.column: tc.values}, sq.NotEq{tc.column: tc.values}} {
				base := sq.Select("id").From("t").Where("id > ?", 0).Where(filter).Where("id < ?", 9).PlaceholderFormat(sq.Dollar)
				name := fmt.Sprint(mode, filter)
				text, _, err := query.Normalize(base).ToSql()
				require.NoError(t, err)
				require.Equal(t, tc.asArray, !strings.Contains(text, " IN ("), "%s: %s", name, text)

				plain, args := base.OrderBy("id").MustSql()
				want := pgtest.Column[int64](t, pool, plain, args...)
				matched += len(want)
				page, err := collection(t, config{}).Page(ctx, pool, base, pgstore.Request{Total: pgstore.TotalExact})
				require.NoError(t, err, name)
				require.Equal(t, want, ids(page), name)
			}
			require.True(t, matched > 0 || tc.values[0] == nil, tc.column)
		}
	}
}

func TestInListOfAnyLengthIsOneShape(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("20"))
	for _, mode := range pgtest.Modes {
		var trace pgtest.Trace
		pool := pgtest.Connect(t, dsn, pgtest.Mode(mode), trace.Attach)
		c := collection(t, config{})
		lengths := []int64{2, 3, 1, 7, 40}
		if mode == pgtest.Modes[0] || mode == pgtest.Modes[4] {
			lengths = append(lengths, 100_000)
		}
		for i, n := range lengths {
			p := pager{c, pool, sq.Select("id").From("t").Where(sq.Eq{"id + 0": span(1, n)})}
			require.Equal(t, span(1, min(n, 20)), ids(p.page(t, pgstore.Request{})))
			if sent := trace.Take(); i > 0 {
				require.Len(t, sent, 1, "%v, %d values", mode, n)
			}
		}
	}
}
