package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// eachValue says how to split a base at a list whose values only the server
// knows. Each row of the base has one of them, and so is in one part.
type eachValue struct {
	list
	at    site
	part  func(value string) sqltext.Edit // keeps the rows that have a value
	after int                             // where to look for another split

	// These are set if there can be a shortcut. sample is a query for the order's
	// terms and left, as pgseek_listed, on all rows whether listed or not. filter
	// makes the base test each row that it reads against the values.
	sample string
	filter func(values string) []sqltext.Edit
}

func (b base) eachValue(e eachValue, s search) []split {
	alias := numbered("pgseek_list_", s.depth)
	value := alias + ".pgseek_value"
	variant, ok := b.as(b.Splice(e.part(value)))
	if !ok {
		return nil
	}
	// The union gives the values the type and the collation that they are compared
	// in, so that no two are left which equal one row. The array hides their
	// number from the planner, whose choices then hold for any list.
	left := e.at.column(e.left)
	values := "SELECT unnest(ARRAY(SELECT DISTINCT v FROM (SELECT " + typeOf(left) + " WHERE false UNION ALL (" + e.query +
		")) v (v) WHERE v IS DISTINCT FROM NULL)) AS pgseek_value"

	var found []split
	for _, inner := range append(variant.splits(s.deeper(e.after)), variant.whole()) {
		rows := each{list: e.list, alias: alias, values: values, part: inner.rows}
		outer := split{steps: appendNew([]string{"list"}, inner.steps...), checks: appendNew(inner.checks, e.checks...), refusable: true}
		for _, p := range inner.within(e.names).probes {
			one := strings.NewReplacer(value, "("+values+" LIMIT 1)")
			p.scan.with, p.scan.body = one.Replace(p.scan.with), one.Replace(p.scan.body)
			outer.probes = append(outer.probes, p)
		}
		if sample, ok := b.as(e.sample); ok && len(inner.steps) == 0 {
			rows.sample, rows.filtered = sample.scan(), b.edited(e.filter("TABLE "+alias)...)
			outer.shortcuts = []probe{{scan: rows.sample}}
		}
		outer.rows, outer.listed = rows, append(slices.Clip(inner.listed), left)
		if !slices.ContainsFunc(outer.checks, func(check string) bool { return strings.Contains(check, value) }) {
			found = append(found, outer)
		}
	}
	if s.depth == 0 {
		found = append(found, found[len(found)-1].byKey(b.scan()))
	}
	return found
}

// byKey returns the split of a list with its rows fetched by key. That takes
// more buffers, but serves where the table lies in the order of the sort and the
// values are few. There the planner would find a value's rows by reading through
// all the others, though it takes its positions from the right index.
func (s split) byKey(base scan) split {
	rows := s.rows.(each)
	rows.base = base
	s.rows, s.steps, s.probes = rows, append(slices.Clip(s.steps), "keys"), slices.Clone(s.probes)
	s.probes[0].byKey = true
	return s
}

// each reads a part for each value of a list, by LATERAL, in up to three steps.
// For a page of n rows:
//
//  1. It takes the first position of each value, and keeps the best n values.
//     The one in place k has at most n-k+1 rows on the page, and the rest none.
//  2. It takes that many positions of each, keeps the best n, and counts how
//     many of those each value has.
//  3. It reads that many rows of each value.
//
// The first two steps need only the index, and a short list skips the first.
type each struct {
	list
	alias  string // of the values, wherever part is read
	values string
	part   source

	sample, filtered scan // of the shortcut, if there is one
	base             scan // set if the third step fetches rows by key
}

// fewValues is the longest list that costs about as little as a plain scan can.
const fewValues = 8

func (e each) scans(r read) []string {
	few := e.length > 0 && e.length <= fewValues || e.param != 0 && r.lengths.of(e.param) <= fewValues
	sql := e.merged(r, few)
	if (!few || e.byKey()) && !r.thorough && !r.positionsOnly && e.sample.body != "" {
		sql = r.either(e.dense(r), r.first(e.filtered), sql)
	}
	return []string{r.with(e.alias, e.values, sql)}
}

func (e each) byKey() bool {
	return e.base.body != ""
}

func (e each) merged(r read, few bool) string {
	r.thorough = true
	positions, value := r.positions(), e.alias+".pgseek_value"
	limit := " LIMIT " + r.limit
	// A LIMIT that the planner cannot see goes outside one that it can.
	atMost := func(r read, count string) string {
		return "SELECT * FROM (" + r.first(e.part) + ") p" + r.orderBy + " LIMIT " + count
	}
	from := func(values, part string) string { return " FROM " + values + ", LATERAL (" + part + ") p" }
	named := func(values string) string { return "(" + values + ") " + e.alias }

	best := from(e.alias, positions.first(e.part))
	if !few && !r.distinct { // values that share a position would take several places
		one := positions
		one.limit = "1"
		places := "SELECT " + value + ", row_number() OVER (" + positions.orderBy[1:] + ") AS pgseek_place" + from(e.alias, one.first(e.part))
		best = from(named(places+positions.orderBy+limit), atMost(positions, r.limit+" - pgseek_place + 1"))
	}
	if r.positionsOnly {
		return r.selects() + "p.*" + best + r.orderBy + limit
	} else if e.byKey() {
		return r.lookUp("SELECT p.*"+best+positions.orderBy+limit, e.base, e.base)
	}
	counts := "SELECT pgseek_value, count(*) AS pgseek_count FROM (SELECT " + value + best + positions.orderBy + limit + ") p GROUP BY 1"
	return "SELECT p.*" + from(named(counts), atMost(r, "pgseek_count")) + r.orderBy + limit
}

// dense returns the condition for the shortcut. Where the values own most rows,
// a plain scan in order fills the page sooner than each can be visited. To see,
// it reads that way for at most one more row for each value.
func (e each) dense(r read) string {
	count := "(SELECT count(*) FROM " + e.alias + ")"
	sample := r.positions()
	sample.list += ", p.pgseek_listed"
	sample.limit += " + " + count
	least := strconv.Itoa(fewValues)
	if e.byKey() { // the plain scan is sequential, and so worth more patience
		sample.limit, least = sample.limit+" + 1000", "0"
	}
	return "CASE WHEN " + count + " > " + least + " THEN (SELECT count(*) FROM (SELECT FROM (" + sample.first(e.sample) +
		") p WHERE pgseek_listed IN (TABLE " + e.alias + ") IS TRUE LIMIT " + r.limit + ") p) = " + r.limit + " ELSE false END"
}
