package lists

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestAnExplanationIsWhatAPageSends(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	for name, l := range learnt() {
		p, r := l.pager(t), pgstore.Request{Limit: 12}
		for range 2 {
			e, err := p.Explain(ctx, m.pool, l.base, r)
			require.NoError(t, err, name)
			page := p.page(t, m.pool, r)
			assert.Equal(t, pgtest.Statement{SQL: e.SQL, Args: e.Args}, m.trace.Last(), name)
			assert.Equal(t, *p.form, e.Form, name)

			rows, _ := m.pool.Query(ctx, e.String(), e.Args...)
			byHand, err := pgx.CollectRows(rows, values)
			require.NoError(t, err, name)
			require.Len(t, byHand, len(page.Items)+1, name)
			for i, item := range page.Items {
				require.Equal(t, item, byHand[i][:len(item)], name)
			}
			r.Start = page.Next
		}
	}
}

func TestAnExplanationSaysWhyEachBetterFormWasPassedOver(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, *trackerDSN)
	explain := func(l list, forms ...string) string {
		e, err := l.pager(t, forms...).Explain(ctx, pool, l.base, pgstore.Request{})
		require.NoError(t, err)
		return e.String()
	}
	assert.Equal(t, `-- form: wrap
-- not list: it needs an index on issues that begins (title, created_at)
-- $1 = '{a,b}'
SELECT p.*
FROM (SELECT * FROM issues WHERE title = ANY ($1)) p
ORDER BY p."created_at" DESC, p."id" DESC
LIMIT 51;
`, explain(raw("SELECT * FROM issues WHERE title = ANY ($1)", []string{"a", "b"})))

	states := raw("SELECT * FROM issues WHERE state IN ('open', 'blocked')")
	assert.Contains(t, explain(states), "-- form: values\nSELECT")
	assert.Contains(t, explain(states, "list", "arms"), "-- form: list\n-- not values: the collection's Forms leave it out\n")
	assert.Contains(t, explain(raw("SELECT * FROM issues WHERE state IN ('open', 'blocked') AND random() < 2"), "values"), "-- form: wrap\n-- not any other: the base calls random")

	p := states.pager(t)
	_, err := p.Explain(ctx, pool, p.base, pgstore.Request{At: []any{1}})
	require.ErrorContains(t, err, "must read rows")
	_, err = p.Explain(ctx, pool, p.base, pgstore.Request{Start: "abc"})
	assert.ErrorIs(t, err, cursor.ErrInvalid)
}

func TestAWalkGoesOnWhileTheFormsAreSwitchedOffAndOn(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	for name, l := range learnt() {
		on, off := l.pager(t), l.pager(t, "wrap")
		r := pgstore.Request{Limit: 7}
		for _, pair := range [][2]pager{{on, off}, {off, on}} {
			page := pair[0].page(t, m.pool, r)
			require.Equal(t, page.Items, pair[1].page(t, m.pool, r).Items, name)
			r.Start = page.Next
		}
		assert.Contains(t, []string{"wrap", "locking"}, *off.form, name)
	}

	// With the rewriting off, every statement has the base as it was written.
	const sql = "SELECT id, created_at, project_id FROM issues WHERE state IN ('open', 'blocked')"
	off := raw(sql).pager(t, "wrap")
	_, deep := m.sent(t, off, pgstore.Request{Offset: 1500})
	_, err := off.PageEach(ctx, m.pool, off.base, []string{"project_id"}, []pgstore.Parent{{Key: []any{1}, Request: pgstore.Request{Scope: "1"}}})
	require.NoError(t, err)
	for _, stmt := range []pgtest.Statement{deep, m.trace.Last()} {
		assert.Contains(t, stmt.SQL, "("+sql+") p")
		assert.NotContains(t, stmt.SQL, "pgseek_keys")
	}
}

func TestAnUnknownFormIsAnError(t *testing.T) {
	t.Parallel()
	codec, err := cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	_, err = pgstore.NewCollection(pgstore.Config[[]any]{Name: "list", Codec: codec, Scan: values, Forms: []string{"list", "parents"}})
	assert.ErrorContains(t, err, `field Forms names "parents", which is not one of wrap, flattened`)
}
