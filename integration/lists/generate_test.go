package lists

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/query"
)

// generated is a base over [awkwardTables], with its order. PostgreSQL accepts it,
// and gives the same rows each time.
type generated struct {
	sql     string
	args    []any
	sort    string
	key     []string       // tells its rows apart
	columns []query.Column // as package query needs them
	parent  query.Column   // one to take pages under

	policed   bool // it is read by a role that the tables' policies apply to
	keyKnown  bool // pgstore needs no declared key
	repeatsID bool // it reads one table, whose primary key is taken though its rows repeat it
	mustWrap  bool // it is a near miss: no form gives its rows
}

func (c generated) String() string {
	return fmt.Sprintf("%s\narguments %#v\nsort %q, key %q, columns %+v, under policies: %t", c.sql, c.args, c.sort, c.key, c.columns, c.policed)
}

// generate returns a seed's nth base. It does no I/O.
//
// A template gives the shape. The details are drawn apart from it, so that any may
// meet any shape: the type of the column v, what stands for each table, which
// columns lose their qualifier, the filters, and what surrounds the whole.
func generate(seed uint64, n int) generated {
	g := &generator{dice: dice{rand.New(rand.NewPCG(seed, uint64(n)))}, shadowed: map[string]bool{}}
	var c generated
	if turn := n / listTurn; n%listTurn == 0 {
		g.kind, g.typedFirst = typeKinds[turn%len(typeKinds)], true
		c = g.table()
	} else {
		g.kind = typeKinds[g.IntN(len(typeKinds))]
		c = templates[(n-turn-1)%len(templates)](g)
	}
	c.sql, c.args = g.finished(g.surrounded(c.sql))
	c.policed = g.chance(3)
	c.keyKnown = c.keyKnown && !g.disguised
	c.mustWrap = c.mustWrap && !g.disguised
	return c
}

// listTurn is how often the base is a plain list on v. Those go through the types in
// order, so that a short run has them all.
const listTurn = 4

type dice struct{ *rand.Rand }

func (d dice) chance(oneIn int) bool { return d.IntN(oneIn) == 0 }

func (d dice) pick(options ...string) string { return options[d.IntN(len(options))] }

// generator holds what the parts of one base share.
type generator struct {
	dice
	kind typeKind // of the column v
	args []any

	typedFirst bool // the next filter is a list on v

	ctes      []string
	recursive bool            // set it before any table is named
	shadowed  map[string]bool // whether a CTE has taken a table's name, once that is decided
	aliases   []string        // those given out
	locks     bool            // every table must be one that can be locked
	disguised bool            // something other than a table stands in a FROM clause
}

// param returns a placeholder. One that ends up unused does no harm.
func (g *generator) param(value any) string {
	g.args = append(g.args, value)
	return fmt.Sprint("$", len(g.args))
}

// cte adds to the base's WITH clause.
func (g *generator) cte(name, sql string) {
	materialized := g.pick("", "", "", "", "MATERIALIZED ", "NOT MATERIALIZED ")
	if strings.Contains(sql, "code::int") { // which fails unless the filter above it comes first
		materialized = ""
	}
	g.ctes = append(g.ctes, name+" AS "+materialized+"("+sql+")")
}

// surrounded returns sql with its WITH clause, and perhaps with more that leaves
// its rows as they are.
func (g *generator) surrounded(sql string) string {
	switch g.IntN(14) {
	case 0:
		sql, g.disguised = "SELECT * FROM ("+sql+") p", true
	case 1:
		g.cte("shown", sql)
		sql, g.disguised = "SELECT * FROM shown", true
	case 2:
		if !g.locks {
			sql += " FOR READ ONLY"
		}
	}
	switch {
	case g.recursive:
		return "WITH RECURSIVE " + strings.Join(g.ctes, ", ") + " " + sql
	case len(g.ctes) > 0:
		return "WITH " + strings.Join(g.ctes, ", ") + " " + sql
	}
	return sql
}

var placeholder = regexp.MustCompile(`\$\d+`)

// finished returns sql as the server takes it, and the arguments that it uses.
func (g *generator) finished(sql string) (string, []any) {
	var (
		seen []string
		args []any
	)
	sql = placeholder.ReplaceAllStringFunc(sql, func(p string) string {
		if !slices.Contains(seen, p) {
			n, _ := strconv.Atoi(p[1:])
			seen, args = append(seen, p), append(args, g.args[n-1])
		}
		return fmt.Sprint("$", slices.Index(seen, p)+1)
	})
	return strings.ReplaceAll(sql, settledDot, "."), args
}

// sorted gives c an order by some of the named columns, and takes its parent from
// them. The key is id unless c has one. The name half stands for x / 2.
func (g *generator) sorted(c generated, names ...string) generated {
	if c.key == nil {
		c.key = []string{"id"}
	}
	var columns []query.Column
	for _, i := range g.Perm(len(names)) {
		column := query.Column{Name: names[i]}
		if column.Name == "v" {
			column = g.kind.column()
		}
		if (column.Name != "v" || !g.kind.unordered) && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	var sort []string
	for _, column := range columns[:1+g.IntN(min(len(columns), 2))] {
		sort = append(sort, g.pick("", "-")+column.Name)
		if column.Name == "half" {
			column.Expr = "x / 2"
		} else if g.chance(3) {
			column.Nulls = query.Nulls(1 + g.IntN(2))
		}
		if column != (query.Column{Name: column.Name}) {
			c.columns = append(c.columns, column)
		}
	}
	if c.sort, c.parent = strings.Join(sort, ","), columns[len(columns)-1]; c.parent.Name == "half" {
		c.parent.Name = "x"
	}
	c.parent.Expr = ""
	isID := func(column query.Column) bool { return column.Name == "id" }
	if slices.Equal(c.key, []string{"id"}) && !c.mustWrap && !slices.ContainsFunc(c.columns, isID) && !g.chance(3) {
		c.columns = append(c.columns, query.Column{Name: "id", NotNull: true})
	}
	return c
}
