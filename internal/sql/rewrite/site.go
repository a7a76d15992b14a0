package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// site is a query inside a base, or the base itself, such that dividing its rows
// divides the base's.
type site struct {
	*bind.Query
	with   string        // the WITH clause that it can see
	around []*bind.Query // the sites that it is inside, the innermost first
}

func (b base) root() site { return site{Query: b.Query, with: b.with(len(b.With))} }

// inside returns the query that an item of a site is, if the base has its text and
// every row of the site has a row of it.
func (b base) inside(at site, item *bind.Item) (site, bool) {
	inner := site{Query: item.Query, with: at.with, around: append([]*bind.Query{at.Query}, at.around...)}
	if !item.Inlined() || item.Relation != nil || item.Nullable || item.Lateral || len(inner.With) > 0 {
		return inner, false
	}
	if item.CTE != nil {
		inner.with = b.with(slices.IndexFunc(b.With, func(c sqltext.CTE) bool { return c.Start() == item.CTE.Start() }))
	}
	return inner, item.CTE == nil || !b.Recursive
}

// sites returns at, if it only filters and joins, and the sites in its FROM.
func (b base) sites(at site) []site {
	if !at.Filters() || at.Kind != sqltext.PlainSelect {
		return nil
	}
	found := []site{at}
	for _, item := range at.Items {
		if inner, ok := b.inside(at, item); ok {
			found = append(found, b.sites(inner)...)
		}
	}
	return found
}

// inPlace returns the site for text that stays in it, and so sees its CTEs already. To
// define them again there would make one that has a table's name read itself.
func (at site) inPlace() site {
	at.with = ""
	return at
}

// withFor returns the WITH clause that some text of the site needs elsewhere.
func (at site) withFor(sql string) string {
	with, _ := sqltext.Parse(at.with + "SELECT")
	tokens, _ := sqltext.Lex(sql)
	if with != nil && !slices.ContainsFunc(with.With, func(cte sqltext.CTE) bool {
		return slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return t.Name() == cte.Name })
	}) {
		return ""
	}
	return at.with
}

// mayFail reports whether e casts, divides or calls a function on a column, in its
// own text or in that of a view or a subquery. People write such a test after one
// that keeps bad rows from it, and although SQL promises no order, that works. So no
// form runs it on rows of its own choosing.
func mayFail(e bind.Expr) bool {
	if e.Constant() {
		return false
	}
	tokens := e.Tokens()
	for i, t := range tokens {
		casts := t.Is(":") && i > 0 && !tokens[i-1].Is(":") && tokens[i-1].Kind != sqltext.Param && tokens[i-1].Kind != sqltext.Literal
		if casts || t.Is("/", "%", "CAST") {
			return true
		}
	}
	return slices.ContainsFunc(e.Functions(), func(f sqltext.Name) bool { return !slices.Contains([]string{"lower", "upper", "now"}, f.Name) }) ||
		slices.ContainsFunc(e.Refs, func(ref bind.Ref) bool {
			return ref.Column != nil && ref.Column.From != nil && mayFail(ref.Column.From.Expr)
		})
}

// showing returns the outputs of at that read some columns of one of its items. It
// reports false if anything else may read them, but for the item's own LEFT JOIN.
func (at site) showing(item *bind.Item, columns []*bind.Column) (shown []*bind.Output, only bool) {
	reads := func(e bind.Expr) bool {
		return e.Vague || slices.ContainsFunc(e.Refs, func(ref bind.Ref) bool { return ref.Row == item || slices.Contains(columns, ref.Column) })
	}
	joins := func(eq bind.Equality) bool {
		return slices.Contains(columns, eq.Left) || slices.Contains(columns, eq.Right)
	}
	only = at.Filters() && !at.Open && !at.Tangled() && !slices.ContainsFunc(at.Conditions, reads) && !slices.ContainsFunc(at.Equalities, joins)
	for _, other := range at.Items {
		only = only && !other.Vague && !slices.Contains(other.Reads, item) &&
			(other == item || !slices.ContainsFunc(other.Matches, reads) && !slices.ContainsFunc(other.MatchedBy, joins))
	}
	for _, o := range at.Outputs {
		if reads(o.Expr) {
			shown = append(shown, o)
			only = only && o.Expr.Scalar() && !slices.ContainsFunc(o.Expr.Refs, func(ref bind.Ref) bool { return ref.Row == item })
		}
	}
	return shown, only
}

// onlyShown follows some outputs of at up to the base's own. It reports false if they
// may also decide which rows there are, or their order.
func (b base) onlyShown(at site, outputs []*bind.Output) (shown []*bind.Output, only bool) {
	inner := at.Query
	for _, q := range at.around {
		item := q.Items[slices.IndexFunc(q.Items, func(item *bind.Item) bool { return item.Query == inner })]
		columns := slices.DeleteFunc(slices.Clone(item.Columns), func(c *bind.Column) bool { return !slices.Contains(outputs, c.From) })
		if outputs, only = (site{Query: q}).showing(item, columns); !only {
			return nil, false
		}
		inner = q
	}
	return outputs, !slices.ContainsFunc(outputs, func(o *bind.Output) bool { return b.termsOn(o) != 0 })
}
