package job

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// sampler puts TABLESAMPLE on the tables that a query's rows come from. The
// result need only resemble the query, since no row of a job is read from it.
type sampler struct {
	db      session.DB
	percent string // a placeholder
}

// size is that of the tables which are sampled. It is zero if none can be.
type size struct{ pages, rows float64 }

// sample is a query that reads a share of its tables.
type sample struct {
	sql string
	size
}

// maxViews bounds how deeply views are looked into.
const maxViews = 8

func (s sampler) query(ctx context.Context, sql string, views int) (sample, error) {
	parsed, err := sqltext.Parse(sql)
	if err != nil || views > maxViews {
		return sample{}, nil // what is not understood is not sampled
	}
	edits, found, err := s.selection(ctx, parsed, views)
	if err != nil || found.pages == 0 {
		return sample{}, err
	}
	// A CTE that several branches read has been edited for each.
	slices.SortFunc(edits, func(a, b sqltext.Edit) int { return a.Span.Start() - b.Span.Start() })
	edits = slices.CompactFunc(edits, func(a, b sqltext.Edit) bool { return a.Span.Start() == b.Span.Start() })
	return sample{sql[:parsed.Start()] + parsed.Splice(edits...) + sql[parsed.End():], found}, nil
}

// selection samples every branch of a UNION, and the largest item of a FROM.
func (s sampler) selection(ctx context.Context, q *sqltext.Select, views int) (edits []sqltext.Edit, found size, err error) {
	if !keepsShares(q) {
		return nil, size{}, nil
	}
	for _, branch := range q.Branches {
		more, part, err := s.selection(ctx, branch, views)
		if err != nil || part.pages == 0 {
			return nil, size{}, err
		}
		edits, found = append(edits, more...), size{found.pages + part.pages, found.rows + part.rows}
	}
	for _, item := range q.From {
		if item.Join == sqltext.LeftJoin || item.Lateral {
			continue
		}
		own, part, err := s.item(ctx, item, views)
		if err != nil {
			return nil, size{}, err
		} else if part.pages > found.pages {
			edits, found = own, part
		}
	}
	return edits, found, nil
}

// keepsShares reports whether a share of q's input gives that share of its rows.
func keepsShares(q *sqltext.Select) bool {
	return !q.Limited() && !q.Distinct && len(q.GroupBy) == 0 && !q.Recursive && len(q.Locks) == 0 && !q.Clauses.List.HasWindow() &&
		q.Kind != sqltext.TableCommand && (q.Kind != sqltext.SetOperation || q.Op == sqltext.Union) &&
		!slices.ContainsFunc(q.From, func(f sqltext.FromItem) bool { return f.Join == sqltext.RightJoin || f.Join == sqltext.FullJoin })
}

func (s sampler) item(ctx context.Context, item sqltext.FromItem, views int) ([]sqltext.Edit, size, error) {
	switch {
	case item.Kind == sqltext.FromSubquery:
		return s.selection(ctx, item.Select, views)
	case item.Kind == sqltext.FromCTE && item.CTE.Select != nil:
		return s.selection(ctx, item.CTE.Select, views)
	case item.Kind != sqltext.FromTable || !item.Sample.Empty():
		return nil, size{}, nil
	}
	var (
		found size
		view  string
	)
	err := session.ScanOne(ctx, s.db, []any{&found.pages, &found.rows, &view}, relationSize, item.Source.String())
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, size{}, nil
	} else if err != nil || view == "" {
		return []sqltext.Edit{{Span: item.Span, Text: item.String() + " TABLESAMPLE SYSTEM (" + s.percent + "::float8) REPEATABLE (0)"}}, found, err
	}
	inner, err := s.query(ctx, strings.TrimSuffix(view, ";"), views+1)
	text := "(" + inner.sql + ")"
	if item.Alias == "" {
		text += " " + sqltext.Quote(item.Name.Name)
	}
	return []sqltext.Edit{{Span: item.Source, Text: text}}, inner.size, err
}

// relationSize gives the pages and rows of a table with its partitions, or a
// view's definition. A table that was never analysed is taken to have 50 rows a
// page. One with a foreign part has no row, as that part would come whole.
const relationSize = `
	WITH RECURSIVE tree (id) AS (
		SELECT to_regclass($1)::oid
		UNION SELECT inhrelid FROM pg_catalog.pg_inherits JOIN tree ON inhparent = id
	)
	SELECT sum(pages), sum(pages * density), coalesce(max(definition), '') FROM (
		SELECT pg_relation_size(c.oid) / current_setting('block_size')::float8 AS pages, c.relkind,
		       CASE WHEN c.relpages > 0 AND c.reltuples > 0 THEN c.reltuples::float8 / c.relpages ELSE 50 END AS density,
		       CASE WHEN c.relkind = 'v' THEN pg_get_viewdef(c.oid) END AS definition
		FROM tree JOIN pg_catalog.pg_class c ON c.oid = tree.id
	) parts HAVING bool_and(relkind IN ('r', 'p', 'm', 'v'))`
