package lists

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/internal/pgtest/tracker"
)

// meter measures the statements that pages send.
type meter struct {
	pool  *pgxpool.Pool
	trace *pgtest.Trace
}

func newMeter(t *testing.T, dsn string) meter {
	trace := new(pgtest.Trace)
	return meter{pgtest.Connect(t, dsn, trace.Attach), trace}
}

// buffers returns the most that a statement costs under a custom or a generic plan.
func (m meter) buffers(t *testing.T, stmt pgtest.Statement) int {
	custom, generic := tracker.Buffers(t, m.pool, stmt)
	return max(custom, generic)
}

func selects(stmt pgtest.Statement) int { return strings.Count(stmt.SQL, "SELECT") }

// withinBudget reads four pages of a list. Each must be one statement once warm,
// have the expert's rows, and cost no more than twice the expert's buffers and 50.
func (m meter) withinBudget(t *testing.T, list tracker.List) {
	paged := list.Open(t, m.pool, 50)
	byHand, costs := 0, make([]int, len(paged.Pages))
	for i, page := range paged.Pages {
		want, err := page.Read(ctx, m.pool, page.Hand)
		require.NoError(t, err)
		require.NotEmpty(t, want)
		for range 2 {
			m.trace.Take()
			got, err := paged.Page(ctx, m.pool, paged.Base, page.Request)
			require.NoError(t, err)
			require.Equal(t, want, got.Items, page.Name)
		}
		sent := m.trace.Take()
		require.Len(t, sent, 1)
		assert.LessOrEqual(t, selects(sent[0]), 20)
		assert.Regexp(t, "^("+list.Form+")$", *paged.LastForm)
		custom, generic := tracker.Buffers(t, m.pool, sent[0])
		if costs[i] = custom; !list.CustomOnly {
			costs[i] = max(custom, generic)
		}
		own, _ := tracker.Buffers(t, m.pool, page.Hand)
		byHand = max(byHand, own)
	}
	t.Log(costs, "buffers; by hand", byHand)
	for i, cost := range costs {
		assert.LessOrEqual(t, cost, tracker.Budget(byHand), paged.Pages[i].Name)
	}
}

// Not parallel: one list skips locked rows, and other tests lock the tracker's.
func TestEveryListIsWithinItsBudget(t *testing.T) {
	m := newMeter(t, *trackerDSN)
	for _, list := range tracker.Lists() {
		t.Run(list.Name, func(t *testing.T) { m.withinBudget(t, list) })
	}
}
