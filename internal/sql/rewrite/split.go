package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
)

// split is a base divided into parts that an index can each give in order.
// PostgreSQL has no plan that merges such parts by itself.
type split struct {
	steps    []string
	rows     source
	scans    []Scan
	guards   []string
	insists  bool
	queried  bool
	doubtful bool

	orderGuards []string // those that cannot make a page empty
}

const (
	maxDepth  = 3      // how often a part is split again
	maxSplits = 10     // how many ways are kept
	maxWork   = 40_000 // how many tokens are read in the search, since each part is bound anew
	maxParts  = 32     // how many scans a statement merges, for each range
)

func (b base) splitForms() []Form {
	var forms []Form
	for _, s := range b.splits(newSearch()) {
		forms = append(forms, s.form())
	}
	return forms
}

func (s split) form() Form {
	return Form{
		Steps: s.steps, Scans: s.scans, Lacks: s.lacks(), Guard: strings.Join(appendNew(s.guards, s.orderGuards...), " AND "), Insists: s.insists, Queried: s.queried,
		rows: s.rows, doubtful: s.doubtful,
	}
}

// lacks says which index s needs. A branch without one is no slower for being read
// alone, but some scan must gain.
func (s split) lacks() string {
	served := func(scan Scan) bool { return scan.Index != nil || scan.Remote() && !scan.split }
	i := slices.IndexFunc(s.scans, func(scan Scan) bool { return scan.split && !served(scan) })
	if i < 0 && slices.ContainsFunc(s.scans, served) {
		return ""
	}
	for _, scan := range s.scans[max(i, 0):] {
		if scan.Table != nil {
			return "an index on " + scan.Table.Source.String() + " that begins (" + strings.Join(scan.Wanted, ", ") + ")"
		}
	}
	return "a sort by the columns of one table"
}

// search says where to look for a split.
type search struct {
	depth int
	after int        // the offset in the text before which all has been looked at
	fixed [][]string // the columns of each filter that has been split

	distinct bool // only positions are wanted, each once
	left     *int // of maxWork
}

func newSearch() search { return search{left: new(maxWork)} }

// deeper returns the search within a part, which has fixed some columns.
func (s search) deeper(after int, fixed ...[]string) search {
	s.depth, s.after, s.fixed = s.depth+1, after, slices.Clip(s.fixed)
	for _, columns := range fixed {
		if len(columns) > 0 {
			s.fixed = append(s.fixed, columns)
		}
	}
	return s
}

// afford reports whether the search can read b once more.
func (s search) afford(b base) bool {
	*s.left -= len(b.Tokens())
	return *s.left >= 0
}

// splits returns the ways to divide b, those with the narrowest parts first.
func (b base) splits(s search) []split {
	if s.depth == maxDepth || !s.afford(b) {
		return nil
	}
	found := b.branches(b.root(), s)
	var lists, joins []list
	for _, at := range b.sites(b.root()) {
		for _, item := range at.Items {
			if inner, ok := b.inside(at, item); ok && inner.Start() >= s.after {
				found = append(found, b.branches(inner, s)...)
			}
		}
		for _, term := range at.Conditions {
			l, isList := b.listOf(at, term)
			switch {
			case *s.left < 0:
			case isList && b.gains(s, l.left):
				if lists = append(lists, l); term.Start() >= s.after && len(found) < maxSplits {
					found = append(found, b.values(l, s)...)
				}
			case isList && l.query != "" && len(at.around) == 0 && s.depth == 0:
				found = append(found, b.asJoin(l, s)...)
			case !isList && term.Start() >= s.after && len(found) < maxSplits:
				found = append(found, b.arms(at, term, s)...)
			}
		}
		joins = append(joins, slices.DeleteFunc(b.joins(at), func(l list) bool { return !b.gains(s, l.left) })...)
	}
	lists = append(lists, joins...)
	lists = lists[:min(len(lists), maxSplits)]
	// A table may give any number of values, and two would multiply.
	open := slices.DeleteFunc(slices.Clone(lists), func(l list) bool { return !l.queried || l.single })
	if n := len(lists); n > 1 && n <= maxDepth && len(open) <= 1 {
		found = append(found, b.each(lists, s)...)
	}
	for _, l := range lists {
		found = append(found, b.each([]list{l}, s)...)
	}
	found = slices.DeleteFunc(found, func(s split) bool { return len(s.scans) > maxParts })
	return found[:min(len(found), maxSplits)]
}

// gains reports whether splitting b by an expression could help: the order can be
// read from its table, a value can have several rows, and no index gives both already.
func (b base) gains(s search, e bind.Expr) bool {
	t := access.Trace(e)
	if t.Table == nil || t.IsKey() || !s.afford(b) {
		return false
	}
	scan, path := b.scan(s.deeper(0, t.Columns).fixed)
	first := access.Traced{}
	if scan.inputs != nil {
		first = access.Trace(scan.inputs[0].Expr)
	}
	sortsBy := first.Table == t.Table && slices.Equal(first.Columns, t.Columns)
	if sortsBy {
		_, path = b.scan(s.fixed)
	}
	return path.Index == nil && !sortsBy && (path.Table == t.Table || scan.mayMoveTo(t.Table))
}

// mayMoveTo reports whether a table has an equal of the order's first column.
func (s scan) mayMoveTo(table *bind.Item) bool {
	return s.inputs != nil && s.inputs[0].Column != nil && slices.ContainsFunc(append(s.base.Equal(s.inputs[0].Column), s.inputs[0].Column),
		func(c *bind.Column) bool { return access.Trace(c.Expr()).Table == table })
}

// whole returns b as one part.
func (b base) whole(fixed [][]string) split {
	rows, path := b.scan(fixed)
	s := split{rows: rows, guards: rows.joins.guards}
	probe, terms := rows.probe()
	s.scans = []Scan{{Path: path, Probe: Form{rows: probe}, Terms: terms, split: len(fixed) > 0}}
	if len(s.guards) > 0 {
		s.steps = []string{"bounded"}
	}
	return s
}

// part is one of the queries that a union is made of.
type part struct {
	base
	search search
	finish func(source) source // what is done to its rows, if anything

	// optional says that it holds rows only for some arguments, as the first arm
	// of $1 IS NULL OR a = $1 does. It needs no index of its own.
	optional bool
}

// unions returns the union of the parts with each split again where it can be. If
// that lacks an index, the union of the best that each has comes next.
func unions(step string, parts []part) []split {
	ideal, present := make([]split, len(parts)), make([]split, len(parts))
	for i, p := range parts {
		ways := []split{p.whole(p.search.fixed)}
		if p.optional {
			ways[0].scans = nil
		} else {
			ways = append(p.splits(p.search), ways[0])
		}
		have := slices.IndexFunc(ways, func(s split) bool { return s.scans == nil || s.lacks() == "" })
		if have < 0 {
			have = len(ways) - 1
		}
		if ideal[i], present[i] = ways[0], ways[have]; p.finish != nil {
			ideal[i].rows, present[i].rows = p.finish(ideal[i].rows), p.finish(present[i].rows)
		}
	}
	best, next := unite(step, ideal), unite(step, present)
	if best.lacks() == "" && len(best.scans) <= maxParts || slices.Equal(best.steps, next.steps) {
		return []split{next}
	}
	return []split{best, next}
}

func unite(step string, parts []split) split {
	all, rows := split{steps: []string{step}}, union{}
	for _, p := range parts {
		rows = append(rows, p.rows)
		all.steps, all.guards = appendNew(all.steps, p.steps...), appendNew(all.guards, p.guards...)
		all.orderGuards, all.queried = appendNew(all.orderGuards, p.orderGuards...), all.queried || p.queried
		all.scans, all.doubtful = append(all.scans, p.scans...), all.doubtful || p.doubtful
	}
	all.rows = rows
	return all
}
