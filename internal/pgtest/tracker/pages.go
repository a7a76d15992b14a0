package tracker

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Row is the values of a list's columns.
type Row = []any

// ScanRow reads a Row.
func ScanRow(row pgx.CollectableRow) (Row, error) { return row.Values() }

// Page is one page of a list, as pgseek and others ask for it.
type Page struct {
	Name        string
	Request     pgstore.Request
	Hand, Plain pgtest.Statement // their rows come as read: last first for a backward page
	Backward    bool
}

// Paged is a list on a database.
type Paged struct {
	List
	*pgstore.Collection[Row]
	Base query.Base

	// Pages has the first, one after the middle row, one before it, and the last.
	Pages []Page

	// LastForm names the form of the page that was read last.
	LastForm *string
}

// Open declares l's collection, and finds its middle row.
func (l List) Open(t require.TestingT, db pgstore.DB, limit int) Paged {
	ctx := context.Background()
	sort, key := l.Sorted()
	codec, err := cursor.NewCodec([]byte(strings.Repeat("tracker ", 4)))
	require.NoError(t, err)
	p := Paged{List: l, Base: query.Raw(l.SQL, l.Args...), LastForm: new(string)}
	p.Collection, err = pgstore.NewCollection(pgstore.Config[Row]{Name: "list", Codec: codec, Key: key, DefaultSort: sort, Scan: ScanRow,
		OnPage: func(_ context.Context, e pgstore.PageEvent) { *p.LastForm = e.Form }})
	require.NoError(t, err)
	order, err := query.Sorts{Key: key, DefaultSort: sort}.Order("")
	require.NoError(t, err)
	var columns []string
	for _, term := range order {
		columns = append(columns, term.Name)
	}

	first, err := p.Page(ctx, db, p.Base, pgstore.Request{Limit: 1, Total: pgstore.TotalExact})
	require.NoError(t, err)
	middle, err := p.Page(ctx, db, p.Base, pgstore.Request{Limit: 1, Offset: first.Total.Rows / 2, Cursors: true})
	require.NoError(t, err)
	rows, _ := db.Query(ctx, fmt.Sprint("SELECT ", strings.Join(columns, "::text, "), "::text FROM (", l.SQL, ") p ORDER BY ", order.SQL(), " LIMIT 1 OFFSET ", first.Total.Rows/2), l.Args...)
	position, err := pgx.CollectOneRow(rows, ScanRow)
	require.NoError(t, err)

	p.Pages = []Page{
		{Name: "first"},
		{Name: "next", Request: pgstore.Request{After: middle.Cursors[0]}},
		{Name: "previous", Request: pgstore.Request{Before: middle.Cursors[0]}, Backward: true},
		{Name: "last", Request: pgstore.Request{Last: true}, Backward: true},
	}
	resize := strings.NewReplacer("LIMIT 51", fmt.Sprint("LIMIT ", limit+1))
	for i := range p.Pages {
		page := &p.Pages[i]
		args, desc, seeks := l.Args, order[0].Desc != page.Backward, page.Request.After+page.Request.Before != ""
		if seeks {
			args = slices.Concat(args, position)
		}
		page.Request.Limit = limit
		page.Hand = pgtest.Statement{SQL: resize.Replace(l.ByHand(desc, seeks)), Args: args}
		page.Plain = pgtest.Statement{SQL: resize.Replace(l.Plain(strings.Join(columns, ", "), desc, seeks)), Args: args}
	}
	return p
}

// Read returns the page's rows by a statement of its own, such as Hand.
func (p Page) Read(ctx context.Context, db pgstore.DB, stmt pgtest.Statement) ([]Row, error) {
	rows, _ := db.Query(ctx, stmt.SQL, stmt.Args...)
	found, err := pgx.CollectRows(rows, ScanRow)
	if found = found[:min(len(found), p.Request.Limit)]; p.Backward {
		slices.Reverse(found)
	}
	return found, err
}

// Buffers returns the shared buffers that a statement touches under a custom
// plan, and under a generic one.
func Buffers(t require.TestingT, pool *pgxpool.Pool, stmt pgtest.Statement) (custom, generic int) {
	stmt.Args = slices.Clone(stmt.Args)
	for i, arg := range stmt.Args {
		if reflect.ValueOf(arg).Kind() == reflect.Slice {
			stmt.Args[i] = "{" + strings.ReplaceAll(strings.Trim(fmt.Sprint(arg), "[]"), " ", ",") + "}"
		}
	}
	return stmt.Analyze(t, pool, pgtest.CustomPlan).Buffers(), stmt.Analyze(t, pool, pgtest.GenericPlan).Buffers()
}

// Budget returns the most buffers that a page may take, given what the dearest
// takes by hand.
func Budget(byHand int) int { return 2*byHand + 50 }
