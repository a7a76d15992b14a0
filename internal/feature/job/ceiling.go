package job

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Ceiling keeps out the rows that were added or touched after a job began.
//
// The last row's position would not do. In the order (status, updated_at), or
// where the last rows hold NULL, a touched row lands ahead of the walk and yet
// before that row. So each column has a limit of its own.
type Ceiling struct {
	// Greatest has each term's greatest value, or nil if it had only NULLs.
	Greatest value.Position `json:"greatest"`

	// Nulls says that the first term had NULLs. Without them, its limit ends the
	// scan of an index.
	Nulls bool `json:"nulls,omitempty"`
}

// FindCeiling returns the ceiling of the rows that src has now.
func FindCeiling(ctx context.Context, src fetch.Reader) (*Ceiling, error) {
	from, order := " FROM ("+src.Base.SQL+") p WHERE ", src.Shape.PlainOrder
	list := "0 AS n"
	for i, t := range order {
		list += fmt.Sprintf(", (SELECT %s%s%[1]s IS DISTINCT FROM NULL ORDER BY 1 DESC%[3]s LIMIT 1) AS v%[4]d", t.SQL(), from, nullsAsIndexed(t), i)
	}
	found, err := src.Positions(ctx, "SELECT "+list, src.Base.Args)
	if err != nil {
		return nil, fmt.Errorf("find where the job ends: %w", err)
	}
	c := &Ceiling{Greatest: found[0].Position}
	// Asked in order, so that the planner does not hope to meet one early in a scan.
	first := order[0].SQL()
	err = session.ScanOne(ctx, src.DB, []any{&c.Nulls},
		src.Base.Mark("SELECT count(*) > 0 FROM (SELECT 1"+from+first+" IS NOT DISTINCT FROM NULL ORDER BY "+src.Shape.OrderBy(order)+" LIMIT 1) p"), src.Base.Args...)
	return c, err
}

// nullsAsIndexed returns the NULLS clause with which an index for t can be read
// from its greatest value down.
func nullsAsIndexed(t query.Term) string {
	if t.Nulls == query.NullsFirst && !t.Desc || t.Nulls == query.NullsLast && t.Desc {
		return " NULLS LAST"
	}
	return ""
}

// apply returns a reader of the rows under the ceiling.
func (c *Ceiling) apply(src fetch.Reader) (fetch.Reader, error) {
	var (
		conditions []string
		args       []any
	)
	for i, text := range value.ToText(c.Greatest) {
		t := src.Shape.PlainOrder[i]
		condition := t.SQL() + " IS NOT DISTINCT FROM NULL"
		if text != nil {
			if !value.Kind(c.Greatest[i][0]).Fits(src.Shape.Terms[i].Kind) {
				return src, &fetch.InputError{Field: Field, Err: fmt.Errorf("%w: the column %q has changed type", fetch.ErrPositionLost, t.Name)}
			}
			args = append(args, string(text))
			under := sqltext.Cast(t.SQL(), t.Type) + " <= " + sqltext.Cast("$"+strconv.Itoa(len(src.Base.Args)+len(args)), t.Type)
			if condition = "(" + under + ") IS NOT FALSE"; i == 0 && !c.Nulls {
				condition = under
			}
		}
		conditions = append(conditions, condition)
	}
	return src.Where(strings.Join(conditions, " AND "), args...)
}
