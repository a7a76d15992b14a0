package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/bind"
	"github.com/pgseek/pgseek/internal/sqltext"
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
