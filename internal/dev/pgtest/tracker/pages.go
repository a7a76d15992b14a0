package tracker

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Row is the values of a list's columns.
type Row = []any

// ScanRow reads a Row.
func ScanRow(row pgx.CollectableRow) (Row, error) { return row.Values() }

// Page is one page of a list, as pgseek and others ask for it.
type Page struct {
	Name     string
	Request  pgstore.Request
	Backward bool

	// Hand's rows come as read: last first for a backward page. So do Plain's, unless
	// the list is adopted. It is then the list's own SQL at the page's offset, whose
	// ties may fall otherwise.
	Hand, Plain pgtest.Statement
}

// Paged is a list on a database.
type Paged struct {
	List
	Base query.Base

	// Page is the collection's.
	Page func(context.Context, pgstore.DB, query.Base, pgstore.Request) (pgstore.Page[Row], error)

	// Pages has the first, one after the middle row, one before it, and the last.
	Pages []Page

	// LastForm names the form of the page that was read last.
	LastForm *string
}

// declare sets p.Page to that of a collection, whose items row converts.
func declare[T any](t require.TestingT, p *Paged, config pgstore.Config[T], row func(T) Row) {
	var err error
	config.Name, config.OnPage = "list", func(_ context.Context, e pgstore.PageEvent) { *p.LastForm = e.Form }
	if p.Adopted == nil {
		config.DefaultSort, config.Key = p.Sorted()
	}
	config.Codec, err = cursor.NewCodec([]byte(strings.Repeat("tracker ", 4)))
	require.NoError(t, err)
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	p.Page = func(ctx context.Context, db pgstore.DB, base query.Base, r pgstore.Request) (pgstore.Page[Row], error) {
		page, err := c.Page(ctx, db, base, r)
		rows := make([]Row, len(page.Items))
		for i, item := range page.Items {
			rows[i] = row(item)
		}
		return pgstore.Page[Row]{Items: rows, Info: page.Info}, err
	}
}

// places returns the query for the sort values of l's rows, the names of those, and
// whether they descend.
func (l List) places(t require.TestingT) (places pgtest.Statement, columns []string, desc bool) {
	if a := l.Adopted; a != nil {
		for i := range splitList(a.By) {
			columns = append(columns, fmt.Sprint("c", i))
		}
		return pgtest.Statement{SQL: "(SELECT " + a.By + " " + a.From + ") p (" + strings.Join(columns, ", ") + ")", Args: a.Args}, columns, a.Desc
	}
	sort, key := l.Sorted()
	order, err := query.Sorts{Key: key, DefaultSort: sort}.Order("")
	require.NoError(t, err)
	for _, term := range order {
		columns = append(columns, term.Name)
	}
	return pgtest.Statement{SQL: "(" + l.SQL + ") p", Args: l.Args}, columns, order[0].Desc
}

// Open declares l's collection, and finds its middle row.
func (l List) Open(t require.TestingT, db pgstore.DB, limit int) Paged {
	type titled struct {
		ID    int64
		Title string
	}
	ctx := context.Background()
	p := Paged{List: l, Base: query.Raw(l.SQL, l.Args...), LastForm: new(string)}
	if l.Adopted != nil {
		p.Base = query.Adopt(l.SQL, l.Args...)
	}
	if l.Adopted != nil && l.Adopted.Unread {
		declare(t, &p, pgstore.Config[titled]{}, func(item titled) Row { return Row{item.ID, item.Title} })
	} else {
		declare(t, &p, pgstore.Config[Row]{Scan: ScanRow}, func(row Row) Row { return row })
	}

	first, err := p.Page(ctx, db, p.Base, pgstore.Request{Limit: 1, Total: pgstore.TotalExact})
	require.NoError(t, err)
	half := first.Total.Rows / 2
	middle, err := p.Page(ctx, db, p.Base, pgstore.Request{Limit: 1, Offset: half, Cursors: true})
	require.NoError(t, err)
	places, columns, desc := l.places(t)
	rows, _ := db.Query(ctx, l.fill(fmt.Sprint("SELECT ", strings.Join(columns, "::text, "), "::text FROM ", places.SQL,
		" {order p.", strings.Join(columns, ", p."), "} LIMIT 1 OFFSET ", half), desc, false), places.Args...)
	position, err := pgx.CollectOneRow(rows, ScanRow)
	require.NoError(t, err)

	p.Pages = []Page{
		{Name: "first"},
		{Name: "next", Request: pgstore.Request{After: middle.Cursors[0]}},
		{Name: "previous", Request: pgstore.Request{Before: middle.Cursors[0]}, Backward: true},
		{Name: "last", Request: pgstore.Request{Last: true}, Backward: true},
	}
	offsets := []int64{0, half + 1, half - int64(limit), first.Total.Rows - int64(limit)}
	resize := strings.NewReplacer("LIMIT 51", fmt.Sprint("LIMIT ", limit+1))
	for i := range p.Pages {
		page := &p.Pages[i]
		args, desc, seeks := places.Args, desc != page.Backward, page.Request.After+page.Request.Before != ""
		if seeks {
			args = slices.Concat(args, position)
		}
		page.Request.Limit = limit
		page.Hand = pgtest.Statement{SQL: resize.Replace(l.ByHand(desc, seeks)), Args: args}
		page.Plain = pgtest.Statement{SQL: l.SQL, Args: slices.Concat(l.Args, []any{limit, max(offsets[i], 0)})}
		if l.Adopted == nil {
			page.Plain = pgtest.Statement{SQL: resize.Replace(l.Plain(strings.Join(columns, ", "), desc, seeks)), Args: args}
		}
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
	return stmt.Analyze(t, pool, pgtest.CustomPlan).Buffers(), stmt.Analyze(t, pool, pgtest.GenericPlan).Buffers()
}

// Budget returns the most buffers that a page may take, given what the dearest
// takes by hand.
func Budget(byHand int) int { return 2*byHand + 50 }
