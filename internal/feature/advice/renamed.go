package advice

import (
	"regexp"
	"slices"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// renames has the table's own name for each column that FROM renames, as t (a, b) does.
// A plan has the new names, and an index needs the old.
type renames map[sqltext.Name]string

func renamesOf(q *bind.Query) renames {
	found := renames{}
	if q == nil {
		return found
	}
	q.Walk(func(item *bind.Item) {
		for _, c := range item.Columns {
			if item.Query == nil && c.Attribute != nil && c.Attribute.Name != c.Name {
				found[sqltext.Name{Qualifier: item.Reference(), Name: c.Name}] = c.Attribute.Name
			}
		}
	})
	return found
}

// numbered matches what a plan adds to the alias of a partition, or of a second scan.
var numbered = regexp.MustCompile(`(_\d+)+$`)

// undo gives the columns in a plan their own names.
func (r renames) undo(n *plan.Node) {
	if len(r) == 0 {
		return
	}
	texts := []*string{&n.Filter, &n.IndexCond, &n.RecheckCond, &n.JoinFilter, &n.HashCond, &n.MergeCond}
	for _, list := range [][]string{n.SortKey, n.Output} {
		for i := range list {
			texts = append(texts, &list[i])
		}
	}
	for _, text := range texts {
		tokens, _ := sqltext.Lex(*text)
		for i, t := range slices.Backward(tokens) {
			if i < 2 || !tokens[i-1].Is(".") {
				continue
			}
			for _, alias := range []string{tokens[i-2].Name(), numbered.ReplaceAllString(tokens[i-2].Name(), "")} {
				if own, ok := r[sqltext.Name{Qualifier: alias, Name: t.Name()}]; ok {
					*text = (*text)[:t.Start] + sqltext.Identifier(own) + (*text)[t.End():]
					break
				}
			}
		}
	}
	for i := range n.Plans {
		r.undo(&n.Plans[i])
	}
}
