package browse

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// patience is how long the comparison with OFFSET may take.
const patience = 10 * time.Second

// statement is SQL, and what it cost to run.
type statement struct {
	SQL  string
	Args []any

	Rows    int64 // read from tables and indexes, returned or not
	Buffers int64
	Millis  float64 // to plan and to run
}

// recorder notes the queries that pass through it.
type recorder struct {
	pgstore.DB
	sent []statement
}

func (db *recorder) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	s := statement{SQL: sql}
	for _, arg := range args {
		switch arg.(type) {
		case pgx.QueryExecMode, pgx.QueryResultFormats, pgx.QueryResultFormatsByOID:
		default:
			s.Args = append(s.Args, arg)
		}
	}
	// An estimated total is an EXPLAIN, which reads nothing and cannot be explained.
	if !strings.HasPrefix(sql, "EXPLAIN") {
		db.sent = append(db.sent, s)
	}
	return db.DB.Query(ctx, sql, args...)
}

// comparison sets a page beside the same rows by OFFSET.
type comparison struct {
	Page  statement
	Bar   []statement
	Plain *statement // nil if it took too long

	Offset int64 // of the page's first row, or -1 if counting took too long
	Typed  bool  // the page was asked for by its number alone
}

func (t *Table) compare(ctx context.Context, base query.Base, page rest.NumberedPage[json.RawMessage], sent []statement) (*comparison, error) {
	if len(sent) == 0 {
		return nil, errors.New("no statement was seen for the page")
	}
	for i := range sent {
		if err := sent[i].measure(ctx, t.DB); err != nil {
			return nil, err
		}
	}
	c := &comparison{Page: sent[0], Bar: sent[1:], Offset: -1}

	brief, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	offset, err := t.offsetOf(brief, base, page)
	if err == nil {
		c.Offset = offset
		c.Plain, err = t.byOffset(brief, base, page, offset)
	}
	if brief.Err() != nil || session.ServerError(err, queryCanceled) != nil {
		return c, ctx.Err()
	}
	return c, err
}

const queryCanceled = "57014"

// offsetOf counts the rows if the page's number is from the end. Neither side is
// charged for that.
func (t *Table) offsetOf(ctx context.Context, base query.Base, page rest.NumberedPage[json.RawMessage]) (int64, error) {
	if page.Number > 0 {
		return (page.Number - 1) * int64(page.Limit), nil
	}
	count, err := query.Count(base)
	if err != nil {
		return 0, err
	}
	var total int64
	err = session.ScanOne(ctx, t.DB, []any{&total}, count.SQL, count.Args...)
	return max(total+(page.Number+1)*int64(page.Limit)-int64(len(page.Items)), 0), err
}

func (t *Table) byOffset(ctx context.Context, base query.Base, page rest.NumberedPage[json.RawMessage], offset int64) (*statement, error) {
	order, err := query.Sorts{Key: t.Key, DefaultSort: page.Sort}.Order("")
	if err != nil {
		return nil, err
	}
	sql, args, err := query.Normalize(base).ToSql()
	if err != nil {
		return nil, err
	}
	plain := &statement{SQL: fmt.Sprintf("SELECT * FROM (%s) p ORDER BY %s LIMIT %d OFFSET %d", sql, order.SQL(), page.Limit, offset), Args: args}
	if err := plain.measure(ctx, t.DB); err != nil {
		return nil, err
	}
	return plain, nil
}

// planNode is a node of EXPLAIN's JSON. Its buffers include its children's.
type planNode struct {
	Relation string     `json:"Relation Name"`
	Rows     float64    `json:"Actual Rows"`
	Removed  float64    `json:"Rows Removed by Filter"`
	Loops    float64    `json:"Actual Loops"`
	Hit      int64      `json:"Shared Hit Blocks"`
	Read     int64      `json:"Shared Read Blocks"`
	Plans    []planNode `json:"Plans"`
}

func (n planNode) rowsRead() (rows float64) {
	if n.Relation != "" {
		rows = (n.Rows + n.Removed) * n.Loops
	}
	for _, child := range n.Plans {
		rows += child.rowsRead()
	}
	return rows
}

// measure runs s under EXPLAIN ANALYZE. Timing each node would slow the
// statement that reads more rows the most.
func (s *statement) measure(ctx context.Context, db pgstore.DB) error {
	var results []struct {
		Plan      planNode
		Planning  float64 `json:"Planning Time"`
		Execution float64 `json:"Execution Time"`
	}
	var text string
	err := session.ScanOne(ctx, db, []any{&text}, "EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) "+s.SQL, s.Args...)
	if err == nil {
		err = json.Unmarshal([]byte(text), &results)
	}
	if err != nil {
		return fmt.Errorf("measure a statement: %w", err)
	}
	for _, r := range results {
		s.Rows, s.Buffers, s.Millis = int64(r.Plan.rowsRead()), r.Plan.Hit+r.Plan.Read, r.Planning+r.Execution
	}
	return nil
}

// figure is one measure of both statements, with each bar's length in percent.
type figure struct {
	Name, Page, Plain string
	PageBar, PlainBar float64
}

// Figures returns the rows of the chart.
func (c *comparison) Figures() []figure {
	plain := c.Plain
	if plain == nil {
		plain = &statement{}
	}
	of := func(name string, page, other float64, format func(float64) string) figure {
		most := max(page, other, 0.001)
		return figure{name, format(page), format(other), max(100*page/most, 1), max(100*other/most, 1)}
	}
	count := func(n float64) string { return grouped(int64(n)) }
	return []figure{
		of("Rows read", float64(c.Page.Rows), float64(plain.Rows), count),
		of("Buffers", float64(c.Page.Buffers), float64(plain.Buffers), count),
		of("Time", c.Page.Millis, plain.Millis, func(ms float64) string { return fmt.Sprintf("%.2f ms", ms) }),
	}
}

// BarBuffers returns what the page bar's statements read.
func (c *comparison) BarBuffers() (buffers int64) {
	for _, s := range c.Bar {
		buffers += s.Buffers
	}
	return buffers
}
