package plan

import (
	"strings"

	"github.com/pgseek/pgseek/internal/rewrite"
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

// suitsShards reports whether a form with the given plan can gain anything on
// Citus. That runs each part of a statement to its end, needed or not. So a form
// that holds the wrap behind a gate pays for both, and so does one that counts on
// a LIMIT further out to stop a scan.
func (j *judge) suitsShards(form rewrite.Form, plan Node) bool {
	if !plan.spread() {
		return true
	}
	// Some have their gate only after the first page.
	stmt, err := firstPage(j.base, whole(form, j.base), usualLimit)
	gated := form.Check() != "" || form.Needs == rewrite.DistanceIndex || strings.Contains(stmt.SQL, "pgseek_gate")
	return err == nil && !gated && plan.unlimited() <= j.plainPlan.unlimited()
}
