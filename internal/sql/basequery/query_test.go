package basequery_test

import (
	"errors"
	"fmt"
	"regexp"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/basequery"
)

func show(q basequery.Query) string {
	sql, args, err := q.ToSql()
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(sql, " ", args)
}

func TestWithArrays(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT $3 WHERE a IN ($1,$2) AND b > $3":                       `SELECT $1 WHERE a = ANY ($2) AND b > $1 [3 {"1","2"}]`,
		"SELECT 1 WHERE NOT f(a) not in ($1) OR (b IN ($3, $2)) = true": `SELECT 1 WHERE NOT f(a) <> ALL ($1) OR (b = ANY ($2)) = true [{"1"} {"3","2"}]`,
		"SELECT (SELECT 1 WHERE a IN ($1, $2)) IN ($3)":                 `SELECT (SELECT 1 WHERE a = ANY ($1)) = ANY ($2) [{"1","2"} {"3"}]`,
		"SELECT $1 WHERE a IN ($1, $2, $3)":                             "",
		"SELECT 1 WHERE a IN ($1, $2::int, $3)":                         "",
		"SELECT 1 WHERE a IN ($1, $2, $3, 4)":                           "",
		"SELECT position(a IN ($1)), a < b IN ($2), (a, b) IN ($3)":     "",
		"SELECT a NOT LIKE b IN ($1), a IS DISTINCT FROM b IN ($2, $3)": "",
	} {
		if want == "" {
			want = sql + " [1 2 3]"
		}
		q := basequery.Raw(sql, []any{1, 2, 3}).WithArrays(false)
		require.Equal(t, want, show(q))
		written, args := q.Written()
		require.Equal(t, sql, written)
		require.Equal(t, []any{1, 2, 3}, args)
	}
}

func TestNarrowed(t *testing.T) {
	q := basequery.Of(sq.Select("1").Where(sq.Eq{"a": []int{1, 2}, "b": []int{3}, "c": 4})).WithArrays(false)
	require.Equal(t, `SELECT 1 WHERE a = ANY ($1) AND b = ANY ($2) AND c = $3 [{"1","2"} {"3"} 4]`, show(q))
	require.Equal(t, `SELECT 1 WHERE a = ANY ($1) AND b IN ($2) AND c = $3 [{"1","2"} 3 4]`, show(q.Narrowed()))
}

func TestAListThatStaysAsWrittenHasFewLengths(t *testing.T) {
	q := basequery.Of(sq.Select("1").Where(sq.Eq{"a": []float32{1, 2, 3, 4, 5}, "c": 6})).WithArrays(false)
	require.Equal(t, `SELECT 1 WHERE a IN ($1,$2,$3,$4,$5, $6, $7, $8) AND c = $9 [1 2 3 4 5 5 5 5 6]`, show(q))
}

func TestOnlyPgxIsGivenSlices(t *testing.T) {
	at := time.Date(2026, 1, 1, 0, 0, 0, 1, time.FixedZone("", 3600))
	q := basequery.Raw("SELECT 1 WHERE a IN ($1, $2)", []any{at, nil}).WithArrays(false)
	require.Contains(t, show(q), "IN ($1, $2)")
	_, args, _ := q.WithArrays(true).ToSql()
	require.Equal(t, []any{[]*time.Time{&at, nil}}, args)
}

func TestRewriter(t *testing.T) {
	q := basequery.Raw("-- name: A :many\nSELECT @b, '@a', @a ORDER BY @c", []any{pgx.NamedArgs{"a": 1, "b": 2, "c": 3}})
	require.Equal(t, "SELECT $1, '@a', $2 [2 1]", show(q))
	require.Equal(t, "-- name: A :many\n", q.Rewritten(nil).Comment)

	require.Contains(t, show(basequery.Raw("SELECT @a", []any{pgx.StrictNamedArgs{}})), "argument a found in sql query but not present")
	failure := errors.New("no tenant")
	_, _, err := q.Rewritten(func(any, string, []any) (string, []any, error) { return "", nil, failure }).ToSql()
	require.ErrorIs(t, err, failure)
}

func TestAdopt(t *testing.T) {
	hash := regexp.MustCompile(basequery.HiddenPrefix + `\w+`)
	for sql, want := range map[string]string{
		"SELECT a, b x FROM t WHERE c = $3 ORDER BY x DESC, 1 NULLS FIRST LIMIT $1 OFFSET $2": "SELECT a, b x FROM t WHERE c = $1 [3] [{x true true} {a false true}]",
		"SELECT a FROM t ORDER BY f(b, $2), t.c USING > OFFSET $1 FETCH FIRST $3 ROWS ONLY":   "SELECT a, f(b, $1) AS H, t.c AS H FROM t [2] [{H false false} {H true true}]",
		"SELECT a.id, b.id, $1, $2, $3 FROM a, b ORDER BY b.id LIMIT 5 FOR SHARE":             `SELECT a.id AS "a.id", b.id AS "b.id", $1, $2, $3 FROM a, b FOR SHARE [1 2 3] [{b.id false false}]`,
		"SELECT * FROM t WHERE a = $1 ORDER BY t.b, c LIMIT $2 OFFSET $3":                     "SELECT * FROM t WHERE a = $1 [1] [{b false false} {c false false}]",
		"SELECT $1 a UNION SELECT $2 ORDER BY 1 LIMIT $3":                                     "SELECT $1 a UNION SELECT $2 [1 2] [{a false false}]",
		"SELECT a, $1, $2, $4 FROM t LIMIT $3":                                                "SELECT a, $1, $2, $3 FROM t [1 2 3] []",
		"SELECT $1 UNION SELECT $2 ORDER BY 1 LIMIT $3":                                       "base query: ORDER BY 1 cannot be adopted: give that column a name of its own with AS []",
		"SELECT $1 LIMIT $2": "base query: it takes 1 arguments, or 2 with those of LIMIT and OFFSET, but was given 3 []",
	} {
		q := basequery.Adopt(sql, []any{1, 2, 3})
		got := hash.ReplaceAllString(fmt.Sprint(show(q), " ", q.Order), "H")
		require.Equal(t, want, got)
	}
}

func TestABuildersTextIsReadOnce(t *testing.T) {
	builder := sq.Select("*").From("t").Where("a = ? AND b ?? 'k'", 1)
	first := basequery.Of(builder)
	require.Same(t, first.Text, basequery.Of(builder).Text)
	rendering := testing.AllocsPerRun(10, func() { _, _, _ = builder.PlaceholderFormat(sq.Question).ToSql() })
	require.LessOrEqual(t, testing.AllocsPerRun(10, func() { basequery.Of(builder) }), rendering+2)

	sql, args, err := builder.ToSql()
	require.NoError(t, err)
	require.NotEqual(t, show(first), show(basequery.Raw(sql, args)), "in raw SQL a question mark is no placeholder")
}
