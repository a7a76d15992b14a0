package integration

import (
	"context"
	"os"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

var ctx = context.Background()

const secret = "a secret of more than thirty-two bytes"

// row is what most tests scan: the id, and none of the sort columns.
type row struct{ ID int64 }

type config = pgstore.Config[row]

// collection declares a collection, with a name and a codec unless it has them.
func collection[T any](t require.TestingT, c pgstore.Config[T]) *pgstore.Collection[T] {
	if c.Name == "" {
		c.Name = "rows"
	}
	if c.Codec == nil {
		var err error
		c.Codec, err = cursor.NewCodec([]byte(secret))
		require.NoError(t, err)
	}
	made, err := pgstore.NewCollection(c)
	require.NoError(t, err)
	return made
}

// pager is a collection with the database and the base that it pages.
type pager struct {
	*pgstore.Collection[row]
	db   pgstore.DB
	base query.Base
}

func newPager(t require.TestingT, db pgstore.DB, sql string, c config) pager {
	return pager{collection(t, c), db, query.Raw(sql)}
}

func (p pager) try(r pgstore.Request) (pgstore.Page[row], error) { return p.Page(ctx, p.db, p.base, r) }

func (p pager) page(t require.TestingT, r pgstore.Request) pgstore.Page[row] {
	page, err := p.try(r)
	require.NoError(t, err)
	return page
}

func ids(page pgstore.Page[row]) []int64 {
	return pgstore.Map(page, func(r row) int64 { return r.ID }).Items
}

func span(first, last int64) []int64 {
	all := []int64{}
	for id := first; id <= last; id++ {
		all = append(all, id)
	}
	return all
}

// maxPages stops a walk that goes round in circles.
const maxPages = 5000

// forward follows Next from where r starts.
func (p pager) forward(t require.TestingT, r pgstore.Request) []int64 {
	all := []int64{}
	for n := range maxPages {
		page := p.page(t, r)
		all = append(all, ids(page)...)
		if n > 0 {
			require.NotEmpty(t, page.Items, "Next led to an empty page")
			require.NotEmpty(t, page.Previous)
		}
		if r.Start = page.Next; r.Start == "" {
			return all
		}
		require.Len(t, page.Items, page.Limit, "a short page is not the last")
	}
	require.Fail(t, "the walk does not end")
	return nil
}

// backward follows Previous from the last page, and returns the rows in order.
func (p pager) backward(t require.TestingT, r pgstore.Request) []int64 {
	all := []int64{}
	r.Last = true
	for n := range maxPages {
		page := p.page(t, r)
		all = slices.Concat(ids(page), all)
		require.Equal(t, n > 0, page.Next != "")
		if n > 0 {
			require.NotEmpty(t, page.Items, "Previous led to an empty page")
		}
		if r.Start = page.Previous; r.Start == "" {
			return append([]int64{}, all...)
		}
	}
	require.Fail(t, "the walk does not end")
	return nil
}

func (p pager) byOffset(t require.TestingT, r pgstore.Request) []int64 {
	all := []int64{}
	for range maxPages {
		page := p.page(t, r)
		if all = append(all, ids(page)...); page.Next == "" {
			return all
		}
		r.Offset += int64(page.Limit)
	}
	require.Fail(t, "the walk does not end")
	return nil
}

// requireWalks checks the forward, backward and offset walks against want.
func (p pager) requireWalks(t require.TestingT, want []int64, r pgstore.Request) {
	require.Equal(t, want, p.forward(t, r), "forward, %+v", r)
	require.Equal(t, want, p.backward(t, r), "backward, %+v", r)
	require.Equal(t, want, p.byOffset(t, r), "by offset, %+v", r)
}

func oracle(t require.TestingT, pool *pgxpool.Pool, sql string) []int64 {
	return pgtest.Column[int64](t, pool, sql)
}

// requireRefused checks that err is the client's mistake in a field.
func requireRefused(t require.TestingT, err error, field string, cause error) {
	var refused *pgstore.RequestError
	require.ErrorAs(t, err, &refused)
	require.Equal(t, field, refused.Field)
	if cause != nil {
		require.ErrorIs(t, err, cause)
	}
}

// numbers is a table of n rows whose column grp has ties.
func numbers(n string) string {
	return `CREATE TABLE t (id bigint PRIMARY KEY, grp int); INSERT INTO t SELECT g, g % 3 FROM generate_series(1, ` + n + `) g;
		CREATE INDEX ON t (grp, id)`
}
