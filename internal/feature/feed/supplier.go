package feed

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// supplier is a table that the xids of a base's rows come from. The plan names
// it through views, partitions, children and inlined functions.
type supplier struct {
	Schema, Name string
	Columns      []string // those that the plan reads of it, or of its parent
}

// suppliers returns the scans that the one column of a plan's result comes from.
// Below a subquery or a union, it takes those of the other columns in use too.
func suppliers(root plan.Node) []supplier {
	var (
		found  []supplier
		inCTEs bool
		follow func(n plan.Node, aliases, columns []string)
	)
	// Without aliases, all that n gives is wanted.
	follow = func(n plan.Node, aliases, columns []string) {
		named := func(n plan.Node) bool { return aliases == nil || slices.Contains(aliases, stem(n.Alias)) }
		own, ownColumns := references(strings.Join(n.Output, ", "))
		switch {
		case n.Relation != "" && named(n):
			found = append(found, supplier{n.Schema, n.Relation, slices.Concat(columns, ownColumns)})
		case n.Is("Append", "Merge Append", "Recursive Union") && n.Has(named), n.Is("Subquery Scan") && named(n):
			aliases = nil // what is below has names of its own
		case n.Is("CTE Scan") && named(n) && !inCTEs:
			inCTEs = true
			root.Has(func(sub plan.Node) bool {
				if sub.Relationship == "InitPlan" {
					follow(sub, nil, columns)
				}
				return false
			})
		case aliases == nil:
			aliases, columns = own, slices.Concat(columns, ownColumns)
		}
		for _, input := range n.Inputs() {
			follow(input, aliases, columns)
		}
	}
	follow(root, nil, nil)
	return found
}

// references returns the tables and the columns in an expression of a plan.
func references(expr string) (aliases, columns []string) {
	tokens, _ := sqltext.Lex(expr)
	for i := 1; i < len(tokens)-1; i++ {
		if tokens[i].Is(".") {
			aliases, columns = append(aliases, stem(tokens[i-1].Name())), append(columns, tokens[i+1].Name())
		}
	}
	return aliases, columns
}

var numbered = regexp.MustCompile(`(_\d+)+$`)

// stem returns an alias without the number that EXPLAIN gives to a partition's.
func stem(alias string) string { return numbered.ReplaceAllString(alias, "") }
