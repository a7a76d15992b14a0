package plan

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// builtKey is all that the text of a statement without an offset or an upper
// bound depends on, for one form.
type builtKey struct {
	list                       string
	limit                      int
	values                     uint64 // a bit for each value of From that is not NULL
	notNull                    uint64 // and for each term that cannot be
	seeks, inclusive, backward bool
	access                     query.Access
	total                      bool
	totalCap                   int64
}

// built is a statement whose Args are only those that follow From's.
type built struct {
	key  builtKey
	stmt Statement
}

// recent holds the last first, backward and forward page of a form.
type recent [3]atomic.Pointer[built]

// build is r.Build in c's form. It is from memory if the last page in that direction
// was alike, as the pages of a walk are.
func (c *candidate) build(base catalog.Base, r query.Request) (Statement, error) {
	if r.Offset > 0 || len(r.Until) > 0 || len(r.Order) > 64 {
		return build(base, c.Form, r)
	}
	key := builtKey{list: r.Select, limit: r.Limit, seeks: len(r.From) > 0, inclusive: r.Inclusive,
		backward: r.Backward, access: r.Access, total: r.Total, totalCap: r.TotalCap}
	for i := range r.Order {
		if r.Order[i].NotNull {
			key.notNull |= 1 << i
		}
	}
	args := slices.Grow(slices.Clip(base.Args), len(r.From)+2)
	for i, value := range r.From {
		if value != nil {
			key.values |= 1 << i
			args = append(args, string(value))
		}
	}
	slot := &c.recent[0]
	if r.Backward {
		slot = &c.recent[1]
	} else if key.seeks {
		slot = &c.recent[2]
	}
	if last := slot.Load(); last != nil && last.key == key {
		stmt := last.stmt
		stmt.Args = append(args, stmt.Args...)
		return stmt, nil
	}
	stmt, err := build(base, c.Form, r)
	if err == nil {
		kept := stmt
		kept.Statement = query.Statement{SQL: stmt.SQL, Args: slices.Clone(stmt.Args[len(args):]), Ranges: stmt.Ranges}
		slot.Store(&built{key, kept})
	}
	return stmt, err
}

// GuardColumn begins the name of a selected column that holds a guard.
const GuardColumn = "pgseek_guard_"

func build(base catalog.Base, form rewrite.Form, r query.Request) (stmt Statement, err error) {
	stmt = Statement{Form: form.Name(), Guarded: form.Guard != "", GivesUp: form.GivesUp() && len(r.From) > 0}
	if stmt.Guarded {
		r.Select += ", (" + form.Guard + ") AS " + GuardColumn + "form"
	}
	// If all that r selects beside the base's columns is guards, they join the page's
	// own select list. A level of their own would take as long again as they do.
	guards, only := strings.CutPrefix(r.Select, "p.*, ")
	if only && !r.Total && strings.Count(guards, " AS pgseek_") == strings.Count(guards, " AS "+GuardColumn) {
		bare := r
		bare.Select = "p.*"
		stmt.Statement, err = bare.Build(base.In(form))
		if q := sqltext.Outline(stmt.SQL); q != nil && q.Kind == sqltext.PlainSelect && !q.Distinct {
			stmt.SQL = stmt.SQL[:q.Clauses.List.End()] + ", " + guards + stmt.SQL[q.Clauses.List.End():]
			return stmt, err
		}
	}
	stmt.Statement, err = r.Build(base.In(form))
	return stmt, err
}
