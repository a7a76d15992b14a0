package advice

import (
	"context"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// unknownPosition returns SQL for a value of each term's type, which no planner knows. It
// needs no row, and names nothing of the base's.
func (a adviser) unknownPosition(ctx context.Context) (values []string, err error) {
	for _, t := range a.base.Terms {
		var name string
		if err := session.ScanOne(ctx, a.tables.db, []any{&name}, "SELECT format_type($1::oid, -1)", t.OID); err != nil {
			return nil, err
		}
		values = append(values, "CAST((SELECT NULL::"+name+") AS "+name+")")
	}
	return values, nil
}

// confirm looks at the plans that PostgreSQL would really choose for a page after a
// position, each way. The indexes are there, but on a large table it may still prefer to
// read one from its start, as a merge join does.
func (a adviser) confirm(ctx context.Context, f *finding) error {
	if a.base.Server.Citus || !a.tables.anyLarge() {
		return nil
	}
	for _, backward := range []bool{false, true} {
		stmt, err := a.planner.Later(ctx, a.tables.db, a.base, a.position, backward)
		if err != nil {
			return err
		}
		root, err := statement{sql: a.base.Mark(stmt.SQL), args: stmt.Args}.planned(ctx, a.tables, nil)
		if plan.Refusal(err) {
			return nil // such a page is sent in another form
		} else if err != nil {
			return err
		}
		for _, scan := range unbounded(root, false, false) {
			if t, err := a.tables.of(ctx, scan); err != nil {
				return err
			} else if t.rows >= largeTable {
				f.limits = appendNew(f.limits, "PostgreSQL plans to read much of "+scan.Relation+" for a page, though it has the indexes")
			}
		}
	}
	return nil
}

// unbounded returns the scans that read from a table's start, and those whose many rows
// are all read before any is used. first says that a LIMIT takes only n's first rows;
// all says that a sort or a hash takes every one.
func unbounded(n plan.Node, first, all bool) (scans []plan.Node) {
	const many = 1000
	fromStart := n.Is("Seq Scan") || n.Is("Index Scan", "Index Only Scan") && n.IndexCond+n.OrderBy == "" && !first
	if fromStart || n.Relation != "" && all && n.Rows >= many {
		scans = append(scans, n)
	}
	first = n.Is("Limit") || first && n.Is("Result", "Append", "Merge Append", "Subquery Scan", "LockRows")
	all = n.Is("Sort", "Hash") || all && !n.Is("Limit")
	for _, child := range n.Plans {
		// What is looked up for each row counts as returned.
		own := !isSubplan(child) && (child.Relationship != "Inner" || !n.Is("Nested Loop"))
		scans = append(scans, unbounded(child, first && own, all && own)...)
	}
	return scans
}

func (ts tables) anyLarge() bool {
	for _, t := range ts.known {
		if max(t.rows, t.whole.Rows) >= largeTable {
			return true
		}
	}
	return false
}
