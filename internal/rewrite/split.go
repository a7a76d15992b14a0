package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// split is a base divided into parts that an index can each give in order.
// PostgreSQL has no plan that merges such parts by itself.
type split struct {
	steps     []string // for the form's name
	rows      source
	probes    []probe
	shortcuts []probe
	checks    []string
	listed    []string // a query with the type of each list
	refusable bool
}

// probe is a [Probe] without its head.
type probe struct {
	scan  scan
	fixed [][]string
	byKey bool
}

const (
	maxDepth  = 3   // how often a part is split again
	maxSplits = 10  // how many ways are put to the planner
	maxLooks  = 100 // how many parts are searched for further splits
	maxParts  = 32  // how many scans a statement merges, for each range
)

func (b base) splitForms() []Form {
	var forms []Form
	for _, s := range b.splits(newSearch(0)) {
		head := b.head()
		if len(b.Params()) == 0 && !slices.Contains(s.steps, "branches") {
			head = ""
		}
		forms = append(forms, s.form(head, len(b.order)))
	}
	return forms
}

func (s split) form(head string, terms int) Form {
	public := func(probes []probe) (list []Probe) {
		for _, p := range probes {
			list = append(list, Probe{Form: Form{rows: p.scan, head: head}, Terms: terms, Fixed: p.fixed, ByKey: p.byKey})
		}
		return list
	}
	return Form{
		Name: strings.Join(s.steps, "+"), Needs: Indexes, Probes: public(s.probes), Shortcuts: public(s.shortcuts),
		rows: s.rows, head: head, checks: s.checks, listed: s.listed, refusable: s.refusable,
	}
}

// search says where to look for a split.
type search struct {
	depth  int
	after  int  // the offset in the text before which all has been looked at
	joined bool // a join has been split already
	left   *int // how many more parts may be looked into, since each is parsed anew
}

func newSearch(depth int) search { return search{depth: depth, left: new(maxLooks)} }

func (s search) deeper(after int) search {
	return search{depth: s.depth + 1, after: after, joined: s.joined, left: s.left}
}

// wanted returns how many splits are worth finding. Of a part's, few are used.
func (s search) wanted() int {
	if s.depth > 0 {
		return 2
	}
	return maxSplits
}

// splits returns the ways to divide b, those with the narrowest parts first.
func (b base) splits(s search) []split {
	if *s.left--; s.depth == maxDepth || *s.left < 0 {
		return nil
	}
	found := b.branches(site{Select: b.Select, with: b.with()}, s)
	for _, at := range b.sites(site{Select: b.Select, with: b.with(), root: true}) {
		for _, item := range at.preserved() {
			if inner, with := b.inside(item); inner != nil && inner.Start() >= s.after {
				found = append(found, b.branches(site{Select: inner, with: with}, s)...)
			}
		}
		for _, term := range at.conditions() {
			if term.Start() >= s.after && len(found) < s.wanted() {
				found = slices.Concat(found, b.lists(at, term, s), b.arms(at, term, s))
			}
		}
		if !s.joined {
			found = append(found, b.parents(at, s)...)
		}
	}
	found = slices.DeleteFunc(found, func(s split) bool { return len(s.probes) > maxParts })
	return found[:min(len(found), maxSplits)]
}

// whole returns b as one part.
func (b base) whole() split { return split{rows: b.scan(), probes: []probe{{scan: b.scan()}}} }

// within returns s as a part of a wider split, which has fixed some columns.
func (s split) within(fixed []string) split {
	s.probes = slices.Clone(s.probes)
	for i, p := range s.probes {
		if len(fixed) > 0 {
			s.probes[i].fixed = append(slices.Clip(p.fixed), fixed)
		}
	}
	return s
}

// part is one of the queries that a union is made of.
type part struct {
	base
	search search
	fixed  []string
	except *except // what to drop from its first rows, if anything
	// optional says that it holds rows only for some arguments, as the first arm
	// of $1 IS NULL OR a = $1 does. Its plan says nothing of the indexes.
	optional bool
}

// unions returns the union of the parts with each split again where it can be,
// if any can; and then the union of the parts as they are.
func unions(step string, parts []part) []split {
	deep, flat := make([]split, len(parts)), make([]split, len(parts))
	again := false
	for i, p := range parts {
		flat[i] = p.whole().within(p.fixed)
		deep[i] = flat[i]
		if p.optional {
			flat[i].probes, deep[i].probes = nil, nil
		} else if further := p.splits(p.search); len(further) > 0 {
			deep[i], again = further[0].within(p.fixed), true
		}
		if p.except != nil {
			ofFlat, ofDeep := *p.except, *p.except
			ofFlat.part, ofDeep.part = flat[i].rows, deep[i].rows
			flat[i].rows, deep[i].rows = ofFlat, ofDeep
		}
	}
	if again {
		return []split{unite(step, deep), unite(step, flat)}
	}
	return []split{unite(step, flat)}
}

func unite(step string, parts []split) split {
	all, rows := split{steps: []string{step}}, union{}
	for _, p := range parts {
		rows = append(rows, p.rows)
		all.steps, all.checks = appendNew(all.steps, p.steps...), appendNew(all.checks, p.checks...)
		all.probes, all.shortcuts = append(all.probes, p.probes...), append(all.shortcuts, p.shortcuts...)
		all.listed, all.refusable = append(all.listed, p.listed...), all.refusable || p.refusable
	}
	all.rows = rows
	return all
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(slices.Clip(list), s)
		}
	}
	return list
}

// site is a query inside a base, or the base itself, such that dividing its rows
// divides the base's.
type site struct {
	*sqltext.Select
	with string // the WITH clause that it can see
	root bool
}

// sites returns at, if it only filters and joins, and the sites in its FROM.
func (b base) sites(at site) []site {
	if !filters(at.Select) {
		return nil
	}
	found := []site{at}
	for _, item := range at.preserved() {
		if inner, with := b.inside(item); inner != nil {
			if item.Kind == sqltext.FromSubquery {
				with = at.with
			}
			found = append(found, b.sites(site{Select: inner, with: with})...)
		}
	}
	return found
}

// preserved returns the FROM items of which each row of the query has a row:
// those that no outer join fills with NULLs.
func (at site) preserved() []sqltext.FromItem {
	var items []sqltext.FromItem
	for _, item := range at.From {
		switch item.Join {
		case sqltext.RightJoin, sqltext.FullJoin:
			return nil
		case sqltext.LeftJoin:
		default:
			items = append(items, item)
		}
	}
	return items
}

// conditions returns, in the order written, the terms that every row passes.
func (at site) conditions() []sqltext.Span {
	var terms []sqltext.Span
	for _, item := range at.preserved() {
		// An ON clause sees only the tables before it, so elsewhere a bare name could mean another column.
		terms = append(terms, slices.DeleteFunc(item.On.And(), func(term sqltext.Span) bool {
			return slices.ContainsFunc(term.Columns(), func(c sqltext.Name) bool { return c.Qualifier == "" })
		})...)
	}
	return append(terms, at.Where.And()...)
}

// mayFail reports whether a condition other than term may fail on a row that term
// keeps from it. A bare column may be a cast in a view or a CTE.
func (at site) mayFail(term sqltext.Span) bool {
	return mayFail(at.Clauses.From) || slices.ContainsFunc(at.Where.And(), func(s sqltext.Span) bool {
		return mayFail(s) && term.Empty() || !term.Empty() && s.Start() != term.Start()
	})
}

// column returns a query with the type of an expression over the site's FROM.
func (at site) column(expr string) string {
	return at.with + "SELECT " + expr + " " + at.Clauses.From.String()
}

// replaced returns b with other text for a condition.
func (b base) replaced(term sqltext.Span, text string) (base, bool) {
	return b.as(b.Splice(sqltext.Edit{Span: term, Text: "(" + text + ")"}))
}

func columnNames(s sqltext.Span) []string {
	var names []string
	for _, c := range s.Columns() {
		names = appendNew(names, c.Name)
	}
	return names
}
