package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// each reads a part for each value of a list, by LATERAL. For a page of n rows:
//
//   - pgseek_firsts takes the first position of each value, and keeps the best n
//     values. No other has a row on the page. Two values that are equal lead to the
//     same row, and so only one is kept, whatever their types are.
//   - pgseek_best takes n positions of each of those, and keeps the best n.
//   - pgseek_shares counts how many of them each value has, and the page reads that
//     many rows of each.
//
// The first two need only the index. With several lists, a value is one of each.
//
// A single value, such as the id of the tag with some name, needs none of them. Should
// its key cease to be one, each of the values is read for a whole page.
type each struct {
	values string   // a FROM clause for them
	names  []string // of its columns
	part   scan
	single bool

	// first is the part with a column for each list's left side, under these names.
	first  scan
	listed []string

	except *except
}

// each splits b into a part for each value of some lists.
func (b base) each(lists []list, s search) []split {
	if !s.afford(b) {
		return nil
	}
	e, from := each{single: !slices.ContainsFunc(lists, func(l list) bool { return !l.single })}, make([]string, len(lists))
	steps, joined := []string{}, false
	for i, l := range lists {
		suffix := ""
		if len(lists) > 1 {
			suffix = numbered("_", i)
		}
		e.names, e.listed = append(e.names, "pgseek_value"+suffix), append(e.listed, "pgseek_listed"+suffix)
		from[i] = l.values + " pgseek_list" + suffix + " (" + e.names[i] + ")"
		if s = s.deeper(0, access.Trace(l.left).Columns); l.term.Empty() {
			steps, joined = appendNew(steps, "joined"), true
		} else {
			steps = appendNew(steps, "list")
		}
	}
	e.values = strings.Join(from, ", ")
	whole, ok := e.read(b, lists, s)
	if !ok {
		return nil
	}
	whole.steps, whole.rows, whole.insists = appendNew(steps, whole.steps...), e, true
	for _, l := range lists {
		if whole.queried = whole.queried || l.queried; l.outerGuard != "" {
			whole.guards, whole.doubtful = appendNew(whole.guards, l.outerGuard), true
		}
	}

	// Given a = value, the planner drops a from the order, and may then walk an index
	// that lacks a through the rows of every other value. An array of one keeps a in
	// the order. A join does better with =, which fixes the other table's row too. So do
	// partitions that are read in turn, since with a in the order each would be opened.
	path, l := whole.scans[0].Path, lists[0]
	if path.Index == nil || !l.exact || len(lists) > 1 || s.distinct || e.part.inputs == nil || len(l.at.around) > 0 {
		return []split{whole}
	}
	desc, begins := path.Begins(access.Trace(l.left))
	if !begins {
		return []split{whole}
	}
	pinned := e
	for _, own := range []*scan{&pinned.part, &pinned.first} {
		own.lead, own.leadsBy, own.leadDesc = l.sql, "ARRAY[pgseek_value]", desc
	}
	other := whole
	if other.rows, other.orderGuards = pinned, appendNew(nil, l.guard); joined || path.InTurn {
		return []split{whole, other}
	}
	return []split{other, whole}
}

// read sets e's scans.
func (e *each) read(b base, lists []list, s search) (whole split, ok bool) {
	var more []sqltext.Edit
	values := make([]string, len(lists))
	for i, l := range lists {
		values[i] = "(SELECT v FROM " + l.values + " v (v) LIMIT 1)"
		// Each level hands the left side up under a name of its own, since a star may too.
		value := l.sql
		for level, q := range append([]*bind.Query{l.at.Query}, l.at.around...) {
			name := e.listed[i]
			if level < len(l.at.around) {
				name += numbered("_at_", level)
			}
			more, value = append(more, sqltext.Edit{Span: q.Clauses.List.After(), Text: ", " + value + " AS " + name}), name
		}
	}
	edits, typed := fixing(lists, e.names), fixing(lists, values)
	part, ok := b.edited(edits...)
	first, firstOK := b.edited(slices.Concat(edits, more)...)
	probe, probeOK := b.edited(typed...)
	if !ok || !firstOK || !probeOK {
		return whole, false
	}
	whole = part.whole(s.fixed)
	e.part, _ = part.scan(s.fixed)
	e.first, _ = first.scan(s.fixed)
	own := probe.whole(s.fixed).scans[0]
	whole.scans[0].Probe, whole.scans[0].Terms = own.Probe, own.Terms
	return whole, true
}

// fixing returns the edits that keep the rows which have one value of each list.
func fixing(lists []list, values []string) (edits []sqltext.Edit) {
	for i, l := range lists {
		edit := sqltext.Edit{Span: l.term, Text: l.sql + " = " + values[i]}
		if l.term.Empty() {
			edit.Span, edit.Text = l.at.Clauses.Where.After(), "AND "+edit.Text
			if l.at.Where.Empty() && !slices.ContainsFunc(edits, func(e sqltext.Edit) bool { return e.Span == edit.Span }) {
				edit.Text = "WHERE" + edit.Text[len("AND"):]
			}
		}
		edits = append(edits, edit)
	}
	return edits
}

func (e each) scans(r read) []string {
	r.inSequence = true
	positions, names, limit := r.positions(), strings.Join(e.names, ", "), " LIMIT "+r.limit
	lateral := func(part string) string { return ", LATERAL (" + part + ") p" }
	if r.distinct { // values that share a position would take several places among the firsts
		return []string{"SELECT DISTINCT p.* FROM " + e.values + lateral(positions.inTurn(e.part, "")) + r.orderBy}
	}

	if e.single { // for the limit that the planner cannot see, see Form.Underrated
		return []string{e.except.of(r, " FROM "+e.values+lateral(r.wholeRows().inTurn(e.part, "(SELECT "+r.limit+")")))}
	}

	one, listed := positions, ", "+strings.Join(e.listed, ", ")
	one.limit, one.also = "1", e.listed
	distinct := make([]string, len(r.Order))
	for i := range distinct {
		distinct[i] = positionName(i)
	}
	with := "WITH pgseek_firsts AS (SELECT DISTINCT ON (" + strings.Join(distinct, ", ") + listed + ") " + names +
		" FROM " + e.values + lateral(one.inTurn(e.first, "")) + positions.orderBy + listed + limit + ")"
	best := " FROM pgseek_firsts" + lateral(positions.inTurn(e.part, "")) + positions.orderBy
	if r.positionsOnly && e.except == nil {
		return []string{with + " SELECT p.*" + best}
	}

	// Where the planner expects fewer rows than a page, it fetches and sorts all that
	// there are. It expects ten times as many of an array that it cannot see.
	// But it would test that after a cast, which the list may be there to guard.
	shared := names
	if e.part.lead != "" && !slices.ContainsFunc(e.part.base.Conditions, mayFail) {
		shared, e.part.leadsBy = e.part.leadsBy+" AS pgseek_values", "pgseek_values"
	}
	// Values that = tells apart may be equal by their type, and then differ in their text.
	with += ", pgseek_best AS (SELECT " + names + best + limit + "), pgseek_shares AS (SELECT " + shared + ", count(*) AS pgseek_count" +
		" FROM pgseek_best GROUP BY " + names + ", " + strings.Join(e.names, "::text, ") + "::text) "
	return []string{with + e.except.of(r, " FROM pgseek_shares"+lateral(r.wholeRows().inTurn(e.part, "pgseek_count")))}
}

// inTurn returns the query for the first rows of s, which reads its ranges one after
// another. cut, unless it is "", is a lower limit that the planner cannot see.
func (r read) inTurn(s scan, cut string) string {
	scans, limit := s.scans(r), " LIMIT "+r.limit
	outer := limit
	if cut != "" {
		outer = " LIMIT " + cut
	}
	switch {
	case len(scans) > 1:
		return "(" + strings.Join(scans, limit+") UNION ALL (") + limit + ")" + outer
	case cut != "":
		return "SELECT * FROM (" + scans[0] + limit + ") p" + outer
	}
	return scans[0] + limit
}
