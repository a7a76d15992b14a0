package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

const maxArms = 8

// arms splits a base at a OR b OR c, where each arm has an index of its own:
//
//	… WHERE a
//	… WHERE b AND (a) IS NOT TRUE
//	… WHERE c AND (a OR b) IS NOT TRUE
//
// A row passes the OR if some arm is true of it, and is in the part of the
// first arm that is.
func (b base) arms(at site, term sqltext.Span, s search) []split {
	arms := term.Or()
	if _, listed := b.listOfArms(at, arms); listed || len(arms) < 2 || len(arms) > maxArms || slices.ContainsFunc(arms[1:], mayFail) {
		return nil
	}
	checks, ok := b.subqueryChecks(at, arms)
	if !ok {
		return nil
	}
	parts := make([]part, len(arms))
	for i, arm := range arms {
		fixed := columnNames(arm)
		p := part{search: s.deeper(term.Start()), fixed: fixed, optional: len(fixed) == 0}
		condition := "(" + arm.String() + ")"
		var edits []sqltext.Edit
		if i > 0 {
			if p.except, edits = b.exclusion(at, arms[:i]); p.except == nil {
				condition += " AND " + unless(anyOf(arms[:i]))
			}
		}
		if p.base, ok = b.as(b.Splice(append(edits, sqltext.Edit{Span: term, Text: "(" + condition + ")"})...)); !ok {
			return nil
		}
		parts[i] = p
	}
	found := unions("arms", parts)
	for i := range found {
		found[i].checks, found[i].refusable = appendNew(found[i].checks, checks...), found[i].refusable || len(checks) > 0
	}
	if slices.ContainsFunc(parts, func(p part) bool { return p.optional }) {
		// PostgreSQL drops such an arm by itself. Only what is left can gain.
		return found[:len(found)-1]
	}
	return found
}

// subqueryChecks returns the conditions under which arms with a subquery can be
// read alone. Outside its OR such an arm becomes a join, and PostgreSQL 15 can
// then give a row twice if the two sides have different collations.
func (b base) subqueryChecks(at site, arms []sqltext.Span) (checks []string, ok bool) {
	for _, arm := range arms {
		if !arm.HasSubquery() {
			continue
		}
		l, ok := b.listOf(at, arm)
		if !ok || mentions(arm, "collate") {
			return nil, false
		}
		checks = append(checks, alikePair(at.column(l.left), "SELECT * FROM ("+l.query+") v", true))
	}
	return checks, true
}

func anyOf(arms []sqltext.Span) string {
	texts := make([]string, len(arms))
	for i, arm := range arms {
		texts[i] = "(" + arm.String() + ")"
	}
	return strings.Join(texts, " OR ")
}

// except drops the rows of earlier arms from a part after its LIMIT. A row of
// the page is among the first n of every arm that it passes, so none is lost.
// And the scan ends after n rows, even if earlier arms have them all.
type except struct {
	part    source
	columns string // the base's, from the part's rows
	alias   string // for those
	earlier string // the condition on them
}

// exclusion returns how to drop the rows of some arms after a LIMIT, and the
// edits that the part needs for it. It returns nil if only the scan can.
func (b base) exclusion(at site, arms []sqltext.Span) (*except, []sqltext.Edit) {
	if !at.root || len(b.From) == 0 || b.columns != "" || !slices.ContainsFunc(arms, func(arm sqltext.Span) bool { return len(arm.Columns()) > 0 }) {
		return nil, nil
	}
	if names, columns := columnsOf(b.Select); names != nil && !slices.Contains(names, "") && !slices.Contains(names, "pgseek_earlier") {
		flagged := b.Clauses.List.String() + ", " + anyOf(arms) + " AS pgseek_earlier"
		return &except{columns: columns[2 : len(columns)-1], alias: "p", earlier: "pgseek_earlier"}, []sqltext.Edit{{Span: b.Clauses.List, Text: flagged}}
	}
	// If a star selects all that the arms name, they can be tested as they stand.
	table := b.From[0].Reference()
	covers := func(t sqltext.Target) bool {
		return t.String() == "*" && len(b.From) == 1 || t.Star && t.Qualifier == table
	}
	elsewhere := func(c sqltext.Name) bool {
		return c.Qualifier != table && (c.Qualifier != "" || len(b.From) > 1) || slices.Contains([]string{table, "*", "ctid", "xmin", "xmax", "tableoid"}, c.Name) ||
			slices.ContainsFunc(b.List, func(t sqltext.Target) bool {
				return !covers(t) && (t.Star || outputName(t) == c.Name || outputName(t) == "")
			})
	}
	if table == "" || b.From[0].Name.Qualifier != "" && b.From[0].Alias == "" && mentions(b.Where, b.From[0].Name.Qualifier) || !slices.ContainsFunc(b.List, covers) ||
		slices.ContainsFunc(arms, func(arm sqltext.Span) bool { return arm.HasSubquery() || slices.ContainsFunc(arm.Columns(), elsewhere) }) {
		return nil, nil
	}
	return &except{columns: "*", alias: sqltext.Quote(table), earlier: anyOf(arms)}, nil
}

func (e except) scans(r read) []string {
	if r.distinct { // a position comes once in any case
		return e.part.scans(r)
	}
	rows := r.rows()
	rows.limit, rows.thorough, rows.lengths = r.limit, r.thorough, r.lengths
	list, columns := "p.*", e.columns
	if r.positionsOnly {
		list = r.list
	}
	for i, t := range r.Order {
		if t.computed() && columns != "*" {
			columns += ", " + numbered("pgseek_", i)
		}
	}
	return []string{"SELECT " + list + " FROM (SELECT " + columns + " FROM (" + rows.first(e.part) + ") " + e.alias + where(unless(e.earlier)) + ") p" + r.orderBy}
}
