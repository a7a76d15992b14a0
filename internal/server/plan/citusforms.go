package plan

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

// spread reports whether Citus runs n in more than one task. A statement that
// goes whole to one shard costs there what it would on any server.
func (n Node) spread() bool {
	return n.Has(func(n Node) bool { return n.inTask && !n.alone })
}

// unlimited counts the distributed queries in n that send all their rows.
func (n Node) unlimited() (count int) {
	n.Has(func(n Node) bool {
		if n.Citus != nil && !n.Is("Limit") && len(n.Scans()) > 0 {
			count++
		}
		return false
	})
	return count
}

// suitsShards reports whether a form can gain anything on Citus. That runs each part
// of a statement to its end, needed or not. So a form that counts on a LIMIT further
// out to stop a scan pays for all of it.
func suitsShards(form rewrite.Form, own, plain Node) bool {
	return !own.spread() || own.unlimited() <= plain.unlimited() && !slices.Contains(form.Steps, "nearest")
}
