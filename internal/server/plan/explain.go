// Package plan reads EXPLAIN, and chooses the form of a page's statement.
package plan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/server/session"
)

// Node is a node of EXPLAIN's JSON.
type Node struct {
	Type         string   `json:"Node Type"`
	Relationship string   `json:"Parent Relationship"`
	JoinType     string   `json:"Join Type"`
	Rows         float64  `json:"Plan Rows"`
	Cost         float64  `json:"Total Cost"`
	Schema       string   `json:"Schema"`
	Relation     string   `json:"Relation Name"`
	Alias        string   `json:"Alias"`
	Index        string   `json:"Index Name"`
	IndexCond    string   `json:"Index Cond"`
	Filter       string   `json:"Filter"`
	JoinFilter   string   `json:"Join Filter"`
	HashCond     string   `json:"Hash Cond"`
	MergeCond    string   `json:"Merge Cond"`
	RecheckCond  string   `json:"Recheck Cond"`
	OrderBy      string   `json:"Order By"`
	InnerUnique  bool     `json:"Inner Unique"`
	Output       []string `json:"Output"`
	SortKey      []string `json:"Sort Key"`
	PresortedKey []string `json:"Presorted Key"`
	GroupKey     []string `json:"Group Key"`
	Plans        []Node   `json:"Plans"`

	sharding
}

// Explain returns the plan of a statement without running it.
func Explain(ctx context.Context, db session.DB, sql string, args []any) (Node, error) {
	root, err := explainOnce(ctx, db, sql, args)
	if err == nil && root.Has(func(n Node) bool { return n.Provider == "DeferredChunkAppend" }) {
		// TimescaleDB would plan each chunk only on reaching it, and so shows no index.
		err = session.Scratch(ctx, db, []string{"SET LOCAL timescaledb.enable_deferred_chunk_append = off"}, func(tx session.DB) (err error) {
			root, err = explainOnce(ctx, tx, sql, args)
			return err
		})
	}
	return root, err
}

func explainOnce(ctx context.Context, db session.DB, sql string, args []any) (Node, error) {
	var text string
	sql = "EXPLAIN (FORMAT JSON, VERBOSE) " + sql
	if err := session.ScanOnce(ctx, db, []any{&text}, sql, args...); err != nil {
		return Node{}, fmt.Errorf("explain: %w", err)
	}
	root, err := Parse(text)
	if err == nil {
		err = root.restoreNames(ctx, db)
	}
	return root, err
}

// Parse reads what EXPLAIN (FORMAT JSON) returns.
func Parse(text string) (Node, error) {
	var plans []struct{ Plan Node }
	if err := json.Unmarshal([]byte(text), &plans); err != nil {
		return Node{}, fmt.Errorf("read the plan: %w", err)
	}
	if len(plans) == 0 {
		return Node{}, errors.New("read the plan: it is empty")
	}
	return plans[0].Plan.onShard().asPartitions(), nil
}

// asPartitions returns n with PostgreSQL's own nodes in place of those by which
// TimescaleDB reads a hypertable's chunks.
func (n Node) asPartitions() Node {
	for i, child := range n.Plans {
		n.Plans[i] = child.asPartitions()
	}
	switch n.Provider {
	case "ChunkAppend":
		n.Type, n.Schema, n.Relation, n.Alias = "Append", "", "", ""
	case "ConstraintAwareAppend":
		n.Type = "Result" // it only hands on the rows of an Append
	}
	return n
}

// Inputs returns the nodes that n takes its rows from.
func (n Node) Inputs() []Node {
	return slices.DeleteFunc(slices.Clone(n.Plans), func(c Node) bool {
		return c.Relationship == "InitPlan" || c.Relationship == "SubPlan"
	})
}

// Drivers returns the inputs that decide the order of n's rows.
func (n Node) Drivers() []Node {
	return slices.DeleteFunc(n.Inputs(), func(c Node) bool { return c.Relationship == "Inner" })
}

// DrivenBy reports whether n, or a node that drives it, passes test.
func (n Node) DrivenBy(test func(Node) bool) bool {
	return test(n) || slices.ContainsFunc(n.Drivers(), func(c Node) bool { return c.DrivenBy(test) })
}

// Has reports whether n, or any node below it, passes test.
func (n Node) Has(test func(Node) bool) bool {
	return test(n) || slices.ContainsFunc(n.Plans, func(c Node) bool { return c.Has(test) })
}

// Scans returns the scans of tables that drive n.
func (n Node) Scans() []Node {
	var scans []Node
	n.DrivenBy(func(n Node) bool {
		if n.Relation != "" {
			scans = append(scans, n)
		}
		return false
	})
	return scans
}

// Is reports whether n is of one of the types.
func (n Node) Is(types ...string) bool { return slices.Contains(types, n.Type) }

// Blocks reports whether n keeps a seek from reaching the scans below it.
func (n Node) Blocks() bool {
	return n.Is("WindowAgg", "CTE Scan", "SetOp", "Limit", "Function Scan", "Table Function Scan", "Values Scan")
}

// Unindexed returns how many of an order's terms, from the end, n has to sort
// by itself. Of several partitions, the best one counts.
func (n Node) Unindexed(terms int) int {
	if n.Is("Sort") || n.Blocks() {
		return terms
	}
	below := 0
	for i, driver := range n.Drivers() {
		if u := driver.Unindexed(terms); i == 0 || u < below {
			below = u
		}
	}
	if n.Is("Incremental Sort") {
		below += len(n.SortKey) - len(n.PresortedKey)
	}
	return min(terms, below)
}
