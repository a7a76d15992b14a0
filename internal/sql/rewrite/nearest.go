package rewrite

import (
	"math/bits"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
)

// nearest reads an order that begins with a distance, which a GiST index gives
// nearest first but without the terms that break its ties.
//
// Outward, the page lies among the first rows by distance and those that tie
// with the last of them. Inward, it lies among the rows that are no farther than
// the position, and counting those needs only the index.
//
// Either way the scan starts at the nearest row. Past some depth that costs more
// than reading the table. The page then comes back empty: see [Form.GivesUp].
type nearest struct {
	scan
	depth int64
}

func (b base) nearest() []Form {
	if !b.Filters() || b.Sets || b.Volatile || !b.Fences.has(0) || !b.Order[0].Float {
		return nil
	}
	path, ok := access.Nearest(b.Query, b.Merged(b.Order[0].SQL))
	if !ok {
		return nil
	}
	// Rows found by distance lie each on a page of its own, and a table has several
	// dozen to a page.
	rows := nearest{b.wrapped(), 1 << bits.Len64(uint64(min(max(path.Table.Relation.Rows/64, 1000), 1<<40)))}
	form := Form{Steps: []string{"nearest"}, Scans: []Scan{{Path: path, Probe: Form{rows: unfenced{rows.scan}}, Terms: []string{b.Order[0].SQL}}}, rows: rows}
	if path.Index == nil {
		form.Lacks = "a GiST index on " + path.Table.Source.String() + " (" + strings.Join(path.Wanted, ", ") + ")"
	}
	return []Form{form}
}

func (n nearest) scans(r read) []string {
	distance, from := r.Order[0], ""
	if len(r.From) > 0 {
		from = r.From[0].Value
	}
	// The index gives NULLs last, as if they were farthest.
	if distance.Desc == distance.NullsLast && !distance.NotNull || from == "" && (distance.Desc || len(r.From) > 0) {
		return []string{n.filtered(r, r.after()) + r.orderBy}
	}
	outward, depth := " ORDER BY "+distance.SQL, " LIMIT "+strconv.FormatInt(n.depth, 10)
	first := func(condition string) string {
		return "SELECT * FROM (" + n.filtered(r, condition) + outward + " FETCH FIRST (" + r.limit + ") ROWS WITH TIES) p" + r.orderBy
	}
	if from == "" {
		return []string{first("")}
	}
	// pgseek_within counts the rows that are no farther than the position. It has no
	// row if they are too many, or all that there are.
	within := "WITH pgseek_within AS (SELECT n - 1 FROM (SELECT d, row_number() OVER () AS n FROM (" + n.with + "SELECT " + distance.SQL + " AS d" + n.from() +
		outward + depth + ") p) p WHERE d > " + from + " LIMIT 1) "
	if !distance.Desc {
		return []string{within + first(term(r.after())+" AND EXISTS (TABLE pgseek_within)")}
	}
	return []string{within + "SELECT * FROM (SELECT * FROM (" + n.filtered(r, "") + outward + depth + ") p LIMIT COALESCE((TABLE pgseek_within), 0)) p" +
		where(r.after()) + r.orderBy}
}

// unfenced is a scan in the order of the distance itself.
type unfenced struct{ scan }

func (u unfenced) scans(r read) []string {
	page := *r.Page
	page.Fences = 0
	return u.scan.scans(page.rows())
}
