package rewrite

import (
	"strconv"
	"strings"
)

// nearest reads an order that begins with a distance, which a GiST index gives
// nearest first but without the terms that break its ties.
//
// Outward, the page lies among the first rows by distance and those that tie
// with the last of them. Inward, it lies among the rows that are no farther than
// the position, and counting those needs only the index.
//
// Either way the scan starts at the nearest row. Past some depth that costs more
// than reading the table, and the wrap runs.
type nearest struct {
	scan
	depth int64
}

func (b base) nearest() []Form {
	distance := b.order[0].SQL
	if in, ok := b.input(b.order[0].column()); ok {
		distance = in.sql
	}
	if !filters(b.Select) || !strings.Contains(distance, "<->") && !strings.Contains(distance, "<#>") && !strings.Contains(distance, "|=|") {
		return nil
	}
	rows := nearest{scan: b.scan(), depth: 1 << 14}
	return []Form{{Name: "nearest", Needs: DistanceIndex, Probes: []Probe{{Form: Form{rows: rows.scan}, Terms: 1, Nearest: true}}, rows: rows, head: b.head(), refusable: true}}
}

// ToDepth returns f, a form that needs a [DistanceIndex], to be used for a
// position among the given number of nearest rows.
func (f Form) ToDepth(rows int64) Form {
	if n, ok := f.rows.(nearest); ok {
		n.depth = rows
		f.rows = n
	}
	return f
}

func (n nearest) scans(r read) []string {
	distance := r.Order[0]
	from := ""
	if len(r.From) > 0 {
		from = r.From[0].Value
	}
	// The index gives NULLs last, as if they were farthest.
	if distance.Desc == distance.NullsLast && !distance.NotNull || from == "" && (distance.Desc || len(r.From) > 0) {
		return n.scan.scans(r)
	}
	outward := " ORDER BY " + distance.SQL
	rows := "SELECT * FROM (" + n.filtered(r, r.after()) + outward + " FETCH FIRST (" + r.limit + ") ROWS WITH TIES) p" + r.orderBy
	if from == "" {
		return []string{rows}
	}
	// within counts the rows that are no farther than the position. It is NULL if
	// they are too many, or all that there are.
	within := "(SELECT n - 1 FROM (SELECT d, row_number() OVER () AS n FROM (" + n.with + "SELECT " + distance.SQL + " AS d" + n.from() + outward +
		" LIMIT " + strconv.FormatInt(n.depth, 10) + ") p) p WHERE d > " + from + " LIMIT 1)"
	if distance.Desc {
		rows = "SELECT * FROM (SELECT * FROM (" + n.filtered(r, "") + outward + " LIMIT " + strconv.FormatInt(n.depth, 10) +
			") p LIMIT (TABLE pgseek_within)) p" + where(r.after()) + r.orderBy
	}
	either := r.either("(TABLE pgseek_within) IS NOT NULL", rows+" LIMIT "+r.limit, n.filtered(r, r.after())+r.orderBy+" LIMIT "+r.limit)
	return []string{r.with("pgseek_within", "SELECT "+within, either)}
}
