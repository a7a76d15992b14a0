package integration

import (
	"cmp"
	"database/sql"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Property tests are short and have a fixed seed, unless rapid's flags or
// variables say otherwise.
func init() {
	for name, value := range map[string]string{"seed": "1", "checks": "30"} {
		if err := flag.Set("rapid."+name, cmp.Or(os.Getenv("RAPID_"+strings.ToUpper(name)), value)); err != nil {
			panic(err)
		}
	}
}

// randomTable is a table with a sort, and the rows in the order of that sort.
type randomTable struct {
	name  string
	sorts query.Sorts
	want  []int64
}

func drawTable(t *rapid.T, pool *pgxpool.Pool, name string, types []sortable) randomTable {
	// The key is id, or the pair (k1, k2), where k2 can be NULL.
	table := randomTable{name: name, sorts: query.Sorts{Key: rapid.SampledFrom([][]string{{"id"}, {"k1", "k2"}}).Draw(t, "key")}}
	definitions := []string{"id bigint PRIMARY KEY", "k1 int", "k2 text"}
	rows := make([]string, rapid.IntRange(0, 24).Draw(t, "rows"))
	for i := range rows {
		rows[i] = fmt.Sprintf("%d, %d, %s", i*7%25, i/3, []string{"'a'", "NULL", "'b'"}[i%3])
	}

	var sort, orderBy []string
	desc := ""
	for n := range rapid.IntRange(0, 4).Draw(t, "columns") {
		column := query.Column{Name: fmt.Sprint("c", n), Nulls: query.Nulls(rapid.IntRange(0, 2).Draw(t, "nulls")), NotNull: rapid.IntRange(0, 3).Draw(t, "notNull") == 0}
		typ := rapid.SampledFrom(types).Draw(t, "type")
		var choices []string
		for _, v := range rapid.SliceOfN(rapid.SampledFrom(typ.values), 1, 3).Draw(t, "values") {
			choices = append(choices, literal(v))
		}
		if !column.NotNull {
			choices = append(choices, "NULL")
		}
		for i := range rows {
			rows[i] += ", " + rapid.SampledFrom(choices).Draw(t, "value")
		}
		if rapid.IntRange(0, 4).Draw(t, "computed") == 0 {
			column.Expr = "coalesce(" + column.Name + ", " + column.Name + ")"
		}
		sign := rapid.SampledFrom([]string{"", "-"}).Draw(t, "sign")
		desc = strings.ReplaceAll(sign, "-", " DESC")
		definitions, sort = append(definitions, column.Name+" "+typ.name), append(sort, sign+column.Name)
		orderBy = append(orderBy, column.Name+desc+[]string{"", " NULLS FIRST", " NULLS LAST"}[column.Nulls])
		table.sorts.Columns = append(table.sorts.Columns, column)
	}
	for _, name := range table.sorts.Key {
		orderBy = append(orderBy, name+desc)
	}
	table.sorts.DefaultSort = strings.Join(sort, ",")

	setup := "CREATE UNLOGGED TABLE " + name + " (" + strings.Join(definitions, ", ") + ");"
	if len(rows) > 0 {
		setup += "INSERT INTO " + name + " VALUES (" + strings.Join(rows, "), (") + ");"
	}
	if indexed := rapid.IntRange(0, len(orderBy)).Draw(t, "indexed"); indexed > 0 {
		setup += "CREATE INDEX ON " + name + " (" + strings.Join(orderBy[:indexed], ", ") + ")"
	}
	pgtest.Exec(t, pool, setup)
	table.want = oracle(t, pool, "SELECT id FROM "+name+" ORDER BY "+strings.Join(orderBy, ", "))
	return table
}

func TestEveryWalkEqualsOrderBy(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, userTypes)
	var pools []*pgxpool.Pool
	for _, mode := range pgtest.Modes {
		pools = append(pools, pgtest.Connect(t, dsn, pgtest.Mode(mode)))
	}
	n := 0
	rapid.Check(t, func(t *rapid.T) {
		n++
		table := drawTable(t, pools[0], fmt.Sprint("t", n), sortables)
		p := newPager(t, pools[rapid.IntRange(0, len(pools)-1).Draw(t, "mode")], "SELECT * FROM "+table.name,
			config{Key: table.sorts.Key, DefaultSort: table.sorts.DefaultSort, Columns: table.sorts.Columns})
		limit := rapid.IntRange(1, 13).Draw(t, "limit")
		p.requireWalks(t, table.want, pgstore.Request{Limit: limit})
		if len(table.want) == 0 {
			return
		}

		// A range between two cursors, with some rows skipped and a total.
		cursors := p.page(t, pgstore.Request{Cursors: true}).Cursors
		index := rapid.IntRange(0, len(cursors)-1)
		after, before, skip := index.Draw(t, "after"), index.Draw(t, "before"), rapid.IntRange(0, 2).Draw(t, "skip")
		page := p.page(t, pgstore.Request{After: cursors[after], Before: cursors[before], Offset: int64(skip), Limit: limit, Total: pgstore.TotalExact})
		between := table.want[min(after+1+skip, before):before]
		require.Equal(t, between[:min(limit, len(between))], ids(page))
		require.Equal(t, len(between) > limit, page.Truncated)
		require.Equal(t, pgstore.Total{Rows: int64(len(table.want)), Kind: pgstore.TotalExact}, page.Total)
	})
}

// Package query alone, on database/sql, in every form of statement that it has.
func TestEveryFormOfStatementFindsTheSameRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, userTypes)
	db := stdlib.OpenDBFromPool(pool)
	defer db.Close()
	types := slices.DeleteFunc(slices.Clone(sortables), func(s sortable) bool {
		return slices.Contains([]string{"pair", "feeling", "regclass", "hstore", "unlisted.ltree"}, s.name) // they need Column.Type or Expr
	})
	n := 0
	rapid.Check(t, func(t *rapid.T) {
		n++
		table := drawTable(t, pool, fmt.Sprint("t", n), types)
		order, err := table.sorts.Order("")
		require.NoError(t, err)
		page := query.Request{
			Order:    order,
			Limit:    rapid.IntRange(1, 13).Draw(t, "limit"),
			Backward: rapid.Bool().Draw(t, "backward"),
			Access: query.Access{
				Unindexed:   rapid.IntRange(0, len(order)).Draw(t, "unindexed"),
				Lists:       rapid.IntRange(0, len(order)).Draw(t, "lists"),
				Filtered:    rapid.Bool().Draw(t, "filtered"),
				Partitioned: rapid.Bool().Draw(t, "partitioned"),
				Remote:      rapid.Bool().Draw(t, "remote"),
			},
			Total: rapid.Bool().Draw(t, "total"),
		}
		got := []int64{}
		for range len(table.want) + 1 {
			result := collectIDs(t, db, page, table)
			if page.Total {
				require.EqualValues(t, len(table.want), result.Total)
			}
			if len(page.From) > 0 {
				// Inclusive puts the edge row, which the walk has seen, in front.
				inclusive := page
				inclusive.Inclusive, inclusive.Limit = true, 1
				edge := got[len(got)-1]
				if page.Backward {
					edge = got[0]
				}
				require.Equal(t, []int64{edge}, collectIDs(t, db, inclusive, table).Items)
			}
			if page.Backward {
				got, page.From = append(result.Items, got...), result.Previous
			} else {
				got, page.From = append(got, result.Items...), result.Next
			}
			if page.From == nil {
				break
			}
		}
		require.Equal(t, table.want, got)
	})
}

func collectIDs(t require.TestingT, db *sql.DB, page query.Request, table randomTable) query.Page[int64] {
	stmt, err := page.Build(query.Raw("TABLE " + table.name))
	require.NoError(t, err)
	rows, err := db.QueryContext(ctx, stmt.SQL, stmt.Args...)
	require.NoError(t, err, stmt.SQL)
	defer rows.Close()
	result, err := query.Collect(stmt, rows, func(id *int64) []any {
		return append([]any{id}, slices.Repeat([]any{new(any)}, 2+len(table.sorts.Columns))...)
	})
	require.NoError(t, err, stmt.SQL)
	return result
}
