package advice

import (
	"context"
	"regexp"
	"slices"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

const (
	noExactIndex = "each page computes the distance for every row: an approximate index, such as HNSW or IVFFlat, would lose rows, " +
		"and a B-tree would serve only the one value that it is measured from"
	mayBeDistance = "the sort may be by a distance, so pages keep it from every index, since an approximate one would lose rows: sort by a table's own column"
)

var (
	// distance matches, in a plan, the operators and functions that pgvector and
	// others have for one.
	distance      = regexp.MustCompile(`[ .]<[-#=+~%]>[ )]|\b((l1|l2|cosine|hamming|jaccard)_distance|inner_product)\(`)
	stringLiteral = regexp.MustCompile(`'[^']*'`)
)

func hasDistance(expr string) bool {
	return distance.MatchString(stringLiteral.ReplaceAllString(expr, ""))
}

// unfenced returns a sort key without the GREATEST of one value, by which pages
// keep indexes from it.
func unfenced(expr string) string {
	tokens, _ := sqltext.Lex(expr)
	if len(tokens) < 4 || !tokens[0].Is("GREATEST") || slices.ContainsFunc(tokens[2:len(tokens)-1], func(t sqltext.Token) bool {
		return t.Depth == 0 || t.Depth == 1 && t.Is(",")
	}) {
		return expr
	}
	return sqltext.ParseExpr(expr[tokens[1].Start:]).String()
}

// distanceIndex returns the GiST index that would give t's rows by expr, if that
// is a column's distance from some value.
func (j *judge) distanceIndex(ctx context.Context, t *table, expr string) (wanted ddl.Definition, found bool, err error) {
	left, operator, right := operation(unfenced(expr))
	column, isColumn := t.column(left.String())
	other, bothColumns := t.column(right.String())
	if !isColumn {
		column, isColumn, bothColumns = other, bothColumns, false
	}
	if !isColumn || bothColumns {
		return wanted, false, nil
	}
	classes, err := session.Collect[struct{ Name string }](ctx, j.db, `
		SELECT CASE WHEN c.opcdefault THEN '' WHEN pg_opclass_is_visible(c.oid) THEN quote_ident(c.opcname)
		            ELSE format('%s.%I', c.opcnamespace::regnamespace, c.opcname) END
		FROM pg_catalog.pg_opclass c
		JOIN pg_catalog.pg_am am ON am.oid = c.opcmethod AND am.amname = 'gist'
		JOIN pg_catalog.pg_amop a ON a.amopfamily = c.opcfamily AND a.amoppurpose = 'o'
		JOIN pg_catalog.pg_operator o ON o.oid = a.amopopr
		WHERE c.opcintype = to_regtype($1::text) AND o.oprname = $2::text ORDER BY 1 LIMIT 1`, column.Compared, operator)
	if err != nil || len(classes) == 0 {
		return wanted, false, err
	}
	return ddl.Definition{Method: "gist", Columns: []indexColumn{{Expr: column.Name, Class: classes[0].Name}}}, true, nil
}

// nearest judges a scan that is read by a distance, which wanted would give.
func (j *judge) nearest(ctx context.Context, t *table, scan orderedScan, wanted ddl.Definition) error {
	if scan.order[0].Desc {
		j.found.obstacle = "an index gives a distance only nearest first"
		return nil
	} else if len(scan.order) > 1 {
		j.found.obstacle = "an index gives a distance only to the form nearest, which this base and sort cannot take"
		return nil
	}
	j.found.ranges++
	filters := conditions(scan.Filter)
	gives := func(t *table) int {
		return slices.IndexFunc(t.indexes, func(index index) bool {
			return (index.Method == "gist" || index.Method == "spgist") && slices.Contains(t.exprs(index.Columns), wanted.Columns[0].Expr) &&
				subset(bareAll(conditions(index.Predicate)), bareAll(filters))
		})
	}
	j.found.discard(filters...)
	if i := gives(t); i >= 0 {
		j.found.limits = appendNew(j.found.limits, t.indexes[i].Name+" gives the nearest rows first, but cannot start among them: a page costs by its depth")
		return nil
	}
	need := ddl.Need{Definition: wanted, Saves: ddl.Unknown}
	if t.allRows() > 0 {
		need.Saves = max(0, t.allRows()-pageRows)
	}
	return j.lack(ctx, sortsRows, t, need, func(t *table) bool { return gives(t) >= 0 })
}
