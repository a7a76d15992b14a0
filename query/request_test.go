package query_test

import (
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/query"
)

func build(t *testing.T, sort string, page query.Request, base query.Base, columns ...query.Column) query.Statement {
	order, err := query.Sorts{Key: []string{"id"}, DefaultSort: sort, Columns: append(columns, query.Column{Name: "id", NotNull: true})}.Order("")
	require.NoError(t, err)
	page.Order, page.Limit, page.Select = order, 50, "p.*"
	stmt, err := page.Build(base)
	require.NoError(t, err)
	return stmt
}

func TestStatements(t *testing.T) {
	from := query.Position{[]byte("x"), []byte("7")}
	for _, tc := range []struct {
		sort    string
		page    query.Request
		columns []query.Column
		want    string
	}{
		{"-a", query.Request{}, nil, "ROWS ORDER BY a DESC, id DESC LIMIT 51"},
		{"a", query.Request{Offset: 9}, nil, "ROWS ORDER BY a, id LIMIT 51 OFFSET $1::bigint"},
		{"a", query.Request{From: from}, []query.Column{{Name: "a", NotNull: true}}, "ROWS WHERE (a, id) > ($1, $2) ORDER BY a, id LIMIT 51"},
		{"a", query.Request{From: from, Backward: true}, nil, "ROWS WHERE (a, id) < ($1, $2) ORDER BY a DESC, id DESC LIMIT 51"},
		{"a", query.Request{From: query.Position{nil, []byte("7")}}, nil, "ROWS WHERE a IS NULL AND id > $1 ORDER BY a, id LIMIT 51"},
		{"a", query.Request{From: from, Access: query.Access{Unindexed: 2}}, nil, "ROWS WHERE (a, id) > ($1, $2) OR a IS NULL ORDER BY a, id LIMIT 51"},
		{"a", query.Request{From: from}, nil, "SELECT * FROM ((ROWS WHERE (a, id) > ($1, $2) ORDER BY a, id LIMIT 51)" +
			" UNION ALL (ROWS WHERE a IS NULL ORDER BY a, id LIMIT 51)) p ORDER BY a, id LIMIT 51"},
		{"-a", query.Request{}, []query.Column{{Name: "a", Nulls: query.NullsFirst}}, "ROWS ORDER BY a DESC, id DESC LIMIT 51"},
		{"-a", query.Request{}, []query.Column{{Name: "a", Nulls: query.NullsLast}}, "ROWS ORDER BY a DESC NULLS LAST, id DESC LIMIT 51"},
	} {
		short := strings.NewReplacer("SELECT p.* FROM (TABLE t) p", "ROWS", `p."`, "", `"`, "")
		require.Equal(t, tc.want, short.Replace(build(t, tc.sort, tc.page, query.Raw("TABLE t"), tc.columns...).SQL))
	}
}

func TestPlaceholdersAreNumberedOnce(t *testing.T) {
	page := query.Request{From: query.Position{[]byte("7")}}
	builder := sq.Select("id").From("t").Where("tags ?? ?", "a")
	want := build(t, "", page, query.Raw("SELECT id FROM t WHERE tags ? $1", "a"))
	require.Contains(t, want.SQL, `tags ? $1) p WHERE p."id" > $2`)
	require.Equal(t, []any{"a", "7"}, want.Args)
	for _, base := range []query.Base{builder, &builder, builder.PlaceholderFormat(sq.Dollar), builder.PlaceholderFormat(sq.Colon)} {
		require.Equal(t, want, build(t, "", page, base))
	}
}

func TestRawGivesTheSameEachTime(t *testing.T) {
	for range 2 {
		sql, args, err := query.Raw("SELECT $2 ORDER BY $1", "dropped", "kept").ToSql()
		require.NoError(t, err)
		require.Equal(t, "SELECT $1", sql)
		require.Equal(t, []any{"kept"}, args)

		_, _, err = query.Raw("SELECT $1;", 1).ToSql()
		require.NoError(t, err)
		_, _, err = query.Raw("SELECT $1;").ToSql()
		require.ErrorContains(t, err, "number of arguments is 0")
	}
}

func TestBuildLeavesTheBasesArgumentsAlone(t *testing.T) {
	args := append(make([]any, 0, 4), "a")
	base := query.Raw("SELECT $1", args...)
	first := build(t, "", query.Request{From: query.Position{[]byte("1")}}, base)
	build(t, "", query.Request{From: query.Position{[]byte("2")}}, base)
	require.Equal(t, []any{"a", "1"}, first.Args)
	require.Nil(t, args[:2][1])
}

func TestMistakesInAPage(t *testing.T) {
	order, table := query.Order{{Column: query.Column{Name: "id", NotNull: true}, Key: true}}, query.Raw("TABLE t")
	for says, page := range map[string]query.Request{
		"Sorts.Order":      {Limit: 1, Order: query.Order{{Column: query.Column{Name: "name"}}}},
		"Limit is 0":       {Order: order},
		"Offset is -1":     {Order: order, Limit: 1, Offset: -1},
		"has 2 values":     {Order: order, Limit: 1, From: query.Position{nil, nil}},
		"declared NotNull": {Order: order, Limit: 1, Until: query.Position{nil}},
	} {
		_, err := page.Build(table)
		require.ErrorContains(t, err, says)
	}
	for says, base := range map[string]query.Base{
		"it is nil":                  (*sq.SelectBuilder)(nil),
		"at least one result column": sq.SelectBuilder{},
		"only a SELECT":              sq.Delete("t"),
		"not ? or @name":             query.Raw("SELECT ?", 1),
	} {
		_, err := query.Request{Order: order, Limit: 1}.Build(base)
		require.ErrorContains(t, err, says)
		_, err = query.Count(base)
		require.ErrorContains(t, err, says)
	}
}
