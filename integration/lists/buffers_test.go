package lists

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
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
// have the expert's rows, and cost no more than twice the expert's buffers and 50, at
// the first call and at the tenth.
func (m meter) withinBudget(t *testing.T, list tracker.List) {
	paged := list.Open(t, m.pool, 50)
	byHand, first, tenth := 0, make([]int, len(paged.Pages)), make([]int, len(paged.Pages))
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
		first[i], tenth[i] = m.cost(t, sent[0], pgtest.CustomPlan), m.cost(t, sent[0], pgtest.TenthCall)
		if list.Adopted == nil {
			tenth[i] = max(tenth[i], m.cost(t, sent[0], pgtest.GenericPlan))
		}
		byHand = max(byHand, m.cost(t, page.Hand, pgtest.CustomPlan))
	}
	t.Log(first, "buffers, and at the tenth call", tenth, "; by hand", byHand)
	for i, page := range paged.Pages {
		assert.LessOrEqual(t, max(first[i], tenth[i]), tracker.Budget(byHand), page.Name)
	}
	if list.Adopted != nil {
		unadopted := m.cost(t, paged.Pages[0].Plain, pgtest.CustomPlan)
		assert.LessOrEqual(t, max(first[0], tenth[0]), 2*unadopted, "the first page, against the query as it was")
	}
}

func (m meter) cost(t *testing.T, stmt pgtest.Statement, plan string) int {
	return stmt.Analyze(t, m.pool, plan).Buffers()
}

// Not parallel: one list skips locked rows, and other tests lock the tracker's.
func TestEveryListIsWithinItsBudget(t *testing.T) {
	m := newMeter(t, *trackerDSN)
	for _, list := range slices.Concat(tracker.Lists(), tracker.ServiceLists()) {
		t.Run(list.Name, func(t *testing.T) { m.withinBudget(t, list) })
	}
}
