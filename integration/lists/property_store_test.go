package lists

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// checkPages walks the base both ways through pgstore, and reads a page at an offset.
func (w *walker) checkPages() {
	c := w.store(w.key)
	w.inTransaction(func(tx pgx.Tx) {
		for _, backward := range []bool{false, true} {
			got, err := w.walk(c, tx, backward)
			require.NoError(w.t, err)
			w.requireRows(w.rows, got, fmt.Sprint("a walk, backward ", backward))
		}
		got, err := w.walk(w.store(w.key, "wrap"), tx, w.chance(2))
		require.NoError(w.t, err)
		w.requireRows(w.rows, got, "a walk with the forms off")

		offset := w.IntN(len(w.rows) + 1)
		page, err := c.Page(ctx, tx, w.base(), pgstore.Request{Limit: 5, Offset: int64(offset)})
		require.NoError(w.t, err)
		w.requireRows(w.rows[offset:min(offset+5, len(w.rows))], page.Items, fmt.Sprint("offset ", offset))
	})
}

// checkFoundKey walks the base with no declared key, and returns how many it found.
// Any key is right that gives each row once, in the order of the sort. If there is
// none, it goes on with the declared one.
func (w *walker) checkFoundKey() (found int) {
	w.inTransaction(func(tx pgx.Tx) {
		got, err := w.walk(w.store(nil), tx, w.chance(2))
		if errors.Is(err, pgstore.ErrNoKey) && !w.keyKnown || errors.Is(err, query.ErrKeyNotUnique) && w.repeatsID {
			return
		}
		require.NoError(w.t, err)
		w.requireRows(w.tiesSorted(w.rows), w.tiesSorted(got), "a walk")
		found = 1
	})
	if found == 0 {
		w.checkPages()
	}
	return found
}

// tiesSorted returns a walk's rows, with those that tie in the sort in one order.
func (w *walker) tiesSorted(rows []string) []string {
	rows = slices.Clone(rows)
	start := 0
	for end := 1; end <= min(len(rows), len(w.ranks)); end++ {
		if end == len(w.ranks) || w.ranks[end] != w.ranks[start] {
			slices.Sort(rows[start:end])
			start = end
		}
	}
	return rows
}

func (w *walker) walk(c *pgstore.Collection[string], tx pgx.Tx, backward bool) ([]string, error) {
	p := progress{Request: pgstore.Request{Limit: len(w.rows)/3 + 1, Last: backward, Total: pgstore.TotalExact}, want: w.rows}
	for !p.done {
		page, err := c.Page(ctx, tx, w.base(), p.Request)
		if err != nil {
			return nil, err
		}
		p.add(w, page)
	}
	return p.got, nil
}

// checkPageEach walks the rows of several parents at once, each its own way. One of
// them is NULL, and another may come twice.
func (w *walker) checkPageEach() {
	keys := []*string{nil}
	for range min(len(w.rows), 3) {
		keys = append(keys, w.parents[w.IntN(len(w.rows))])
	}
	var (
		parents []pgstore.Parent
		walks   []*progress
	)
	for i, key := range keys {
		parent := pgstore.Parent{Key: []any{nil}}
		var want []string
		if column := w.parent.SQL(); key == nil {
			want = w.plain(" WHERE " + column + " IS NOT DISTINCT FROM NULL").rows
		} else {
			want, parent.Key[0] = w.plain(" WHERE "+column+" = "+sqltext.Cast(fmt.Sprint("$", len(w.args)+1), w.parent.Type), *key).rows, *key
		}
		r := pgstore.Request{Scope: fmt.Sprint("parent ", i), Limit: len(want)/2 + 1, Last: w.chance(3)}
		if w.chance(2) {
			r.Total = pgstore.TotalExact
		}
		parents, walks = append(parents, parent), append(walks, &progress{Request: r, want: want})
	}
	c := w.store(w.key)
	w.inTransaction(func(tx pgx.Tx) {
		for len(walks) > 0 {
			for i, p := range walks {
				parents[i].Request = p.Request
			}
			pages, err := c.PageEach(ctx, tx, w.base(), []string{w.parent.Name}, parents)
			require.NoError(w.t, err, "under %s", w.parent.Name)
			for i, p := range slices.Backward(slices.Clone(walks)) {
				if p.add(w, pages[i]); p.done {
					w.requireRows(p.want, p.got, fmt.Sprintf("under %s = %v", w.parent.Name, parents[i].Key[0]))
					parents, walks = slices.Delete(parents, i, i+1), slices.Delete(walks, i, i+1)
				}
			}
		}
	})
}

// progress is a walk, and its next request. Only the first asks for a total.
type progress struct {
	pgstore.Request
	want, got []string
	done      bool
}

func (p *progress) add(w *walker, page pgstore.Page[string]) {
	if p.Total == pgstore.TotalExact {
		require.Equal(w.t, pgstore.Total{Rows: int64(len(p.want)), Kind: pgstore.TotalExact}, page.Total, "the total")
	}
	if p.Last {
		p.Start, p.got = page.Previous, append(page.Items, p.got...)
	} else {
		p.Start, p.got = page.Next, append(p.got, page.Items...)
	}
	p.Total = pgstore.Request{}.Total
	p.done = p.Start == "" || len(page.Items) == 0 || len(p.got) > len(p.want)
}

// inTransaction calls read in a transaction, which no refused form may abort.
func (w *walker) inTransaction(read func(pgx.Tx)) {
	tx, err := w.pool.Begin(ctx)
	require.NoError(w.t, err)
	defer func() { _ = tx.Rollback(ctx) }()
	read(tx)
	require.NoError(w.t, tx.Commit(ctx))
}

// store declares a collection of the base's rows, which checks their columns.
func (w *walker) store(key []string, forms ...string) *pgstore.Collection[string] {
	columns := slices.Clone(w.columns)
	if key == nil { // nothing else would name these
		columns = slices.DeleteFunc(columns, func(c query.Column) bool { return c.NotNull })
	}
	for i, c := range columns {
		if c.Name == "v" { // pgstore finds out how it compares
			columns[i] = query.Column{Name: c.Name, Nulls: c.Nulls}
		}
	}
	return declared(w.t, pgstore.Config[string]{Key: key, DefaultSort: w.sort, Columns: columns, Forms: forms, Scan: func(row pgx.CollectableRow) (string, error) {
		if got := heading(row.FieldDescriptions()); !slices.Equal(got, w.heading) {
			return "", fmt.Errorf("the columns are %q, and should be %q", got, w.heading)
		}
		return printed(row, len(w.heading))
	}})
}

func values(row pgx.CollectableRow) ([]any, error) { return row.Values() }

// collection declares a collection of rows as their values.
func collection(t *testing.T, config pgstore.Config[[]any]) *pgstore.Collection[[]any] {
	config.Scan = values
	return declared(t, config)
}

func declared[T any](t *testing.T, config pgstore.Config[T]) *pgstore.Collection[T] {
	var err error
	config.Name = "list"
	config.Codec, err = cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}
