package pgstore

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/session"
)

// planNode is a node of EXPLAIN's JSON.
type planNode struct {
	Type         string     `json:"Node Type"`
	Relationship string     `json:"Parent Relationship"`
	JoinType     string     `json:"Join Type"`
	Rows         float64    `json:"Plan Rows"`
	Schema       string     `json:"Schema"`
	Relation     string     `json:"Relation Name"`
	Alias        string     `json:"Alias"`
	Index        string     `json:"Index Name"`
	IndexCond    string     `json:"Index Cond"`
	Filter       string     `json:"Filter"`
	Output       []string   `json:"Output"`
	SortKey      []string   `json:"Sort Key"`
	PresortedKey []string   `json:"Presorted Key"`
	GroupKey     []string   `json:"Group Key"`
	Plans        []planNode `json:"Plans"`
}

// explain returns the plan of a statement without running it.
func explain(ctx context.Context, db DB, sql string, args []any) (planNode, error) {
	var text string
	if err := session.ScanOne(ctx, db, []any{&text}, "EXPLAIN (FORMAT JSON, VERBOSE) "+sql, args...); err != nil {
		return planNode{}, fmt.Errorf("explain: %w", err)
	}
	var plans []struct{ Plan planNode }
	if err := json.Unmarshal([]byte(text), &plans); err != nil {
		return planNode{}, fmt.Errorf("read the plan: %w", err)
	}
	if len(plans) == 0 {
		return planNode{}, errors.New("read the plan: it is empty")
	}
	return plans[0].Plan, nil
}

// inputs returns the nodes that n takes its rows from.
func (n planNode) inputs() []planNode {
	return slices.DeleteFunc(slices.Clone(n.Plans), func(c planNode) bool {
		return c.Relationship == "InitPlan" || c.Relationship == "SubPlan"
	})
}

// drivers returns the inputs that decide the order of n's rows.
func (n planNode) drivers() []planNode {
	return slices.DeleteFunc(n.inputs(), func(c planNode) bool { return c.Relationship == "Inner" })
}

// drivenBy reports whether n, or a node that drives it, passes test.
func (n planNode) drivenBy(test func(planNode) bool) bool {
	return test(n) || slices.ContainsFunc(n.drivers(), func(c planNode) bool { return c.drivenBy(test) })
}

func (n planNode) is(types ...string) bool { return slices.Contains(types, n.Type) }

// blocks reports whether n keeps a seek from reaching the scans below it.
func (n planNode) blocks() bool {
	return n.is("WindowAgg", "CTE Scan", "SetOp", "Limit", "Function Scan", "Table Function Scan", "Values Scan")
}

// unindexed returns how many of an order's terms, from the end, n has to sort
// by itself. Of several partitions, the best one counts.
func (n planNode) unindexed(terms int) int {
	if n.is("Sort") || n.blocks() {
		return terms
	}
	below := 0
	for i, driver := range n.drivers() {
		if u := driver.unindexed(terms); i == 0 || u < below {
			below = u
		}
	}
	if n.is("Incremental Sort") {
		below += len(n.SortKey) - len(n.PresortedKey)
	}
	return min(terms, below)
}
