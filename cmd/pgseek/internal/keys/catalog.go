package keys

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// catalogRelation is a table or a view.
type catalogRelation struct {
	OID        uint32
	Name       string // quoted
	Inherited  bool   // it has children, which its indexes do not span
	Stored     bool   // it is a materialized view with rows
	Definition string // of a view
	Columns    []string
}

// uniqueIndex is an index that covers every row and compares as ORDER BY does.
type uniqueIndex struct {
	Columns []string
	OneNull bool // no two rows can be alike by being NULL
}

func (p prover) table(ctx context.Context, item sqltext.FromItem) (relation, error) {
	name := sqltext.Quote(item.Name.Name)
	if item.Name.Qualifier != "" {
		name = sqltext.Quote(item.Name.Qualifier) + "." + name
	}
	found, err := session.Collect[catalogRelation](ctx, p.db, `
		SELECT c.oid, c.oid::regclass::text, c.relkind = 'r' AND c.relhassubclass, c.relkind = 'm' AND c.relispopulated,
		       CASE WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) ELSE '' END,
		       ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
		FROM pg_catalog.pg_class c WHERE c.oid = to_regclass($1)`, name)
	if err != nil || len(found) == 0 {
		return relation{}, err
	}
	t := found[0]
	r := relation{columns: t.Columns}
	if !t.Inherited || item.Only {
		if r.keys, err = p.indexKeys(ctx, t); err != nil {
			return relation{}, err
		}
	}
	if t.Definition != "" {
		p.views++
		defined, err := p.statement(ctx, t.Definition, nil)
		if err != nil {
			return relation{}, err
		}
		r.keys = append(r.keys, defined.keys...)
	}
	return r, nil
}

func (p prover) indexKeys(ctx context.Context, t catalogRelation) ([]key, error) {
	// to_jsonb reads a column that PostgreSQL has only from 15 on.
	indexes, err := session.Collect[uniqueIndex](ctx, p.db, `
		SELECT array_agg(a.attname::text ORDER BY n), bool_and(a.attnotnull OR to_jsonb(i) @> '{"indnullsnotdistinct": true}')
		FROM pg_catalog.pg_index i
		CROSS JOIN generate_series(0, i.indnkeyatts - 1) n
		JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[n]
		JOIN pg_catalog.pg_opclass o ON o.oid = i.indclass[n]
		WHERE i.indrelid = $1 AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
		GROUP BY i.indexrelid, i.indisprimary
		HAVING bool_and(o.opcdefault AND i.indcollation[n] = a.attcollation)
		ORDER BY i.indisprimary DESC, count(*), i.indexrelid`, t.OID)
	var keys []key
	for _, index := range indexes {
		// A materialized view can have no NOT NULL constraint, so its rows decide.
		if !index.OneNull && t.Stored {
			if index.OneNull, err = p.lacksNulls(ctx, t.Name, index.Columns); err != nil {
				return nil, err
			}
		}
		if index.OneNull {
			var k key
			for _, column := range index.Columns {
				if place := slices.Index(t.Columns, column); !slices.Contains(k, place) {
					k = append(k, place)
				}
			}
			keys = append(keys, k)
		}
	}
	return keys, err
}

func (p prover) lacksNulls(ctx context.Context, table string, columns []string) (bool, error) {
	tests := make([]string, len(columns))
	for i, column := range columns {
		tests[i] = sqltext.Quote(column) + " IS NULL"
	}
	found, err := p.exists(ctx, "SELECT FROM "+table+" WHERE "+strings.Join(tests, " OR "))
	return !found, err
}

// returnsSets reports whether q may call, outside FROM and its subqueries, a
// function that makes several rows of one.
func (p prover) returnsSets(ctx context.Context, q *sqltext.Select) (bool, error) {
	var names []string
	for _, clause := range []sqltext.Span{q.Clauses.Distinct, q.Clauses.List, q.Clauses.GroupBy, q.Clauses.Window, q.Clauses.OrderBy} {
		called := clause.Functions()
		for _, subquery := range clause.Subqueries() {
			for _, inner := range subquery.Functions() {
				if i := slices.Index(called, inner); i >= 0 {
					called = slices.Delete(called, i, i+1)
				}
			}
		}
		for _, function := range called {
			names = append(names, function.Name)
		}
	}
	if len(names) == 0 {
		return false, nil
	}
	return p.exists(ctx, "SELECT FROM pg_catalog.pg_proc WHERE proretset AND proname = ANY ($1::text[]::name[])", names)
}

// isInputColumn asks PostgreSQL, by way of q's WHERE, which sees no alias.
func (p prover) isInputColumn(ctx context.Context, q *sqltext.Select, name string) (bool, error) {
	where := "WHERE " + sqltext.Quote(name) + " IS NULL"
	if !q.Where.Empty() {
		where += " AND (" + q.Where.String() + ")"
	}
	sql := p.root.Splice(sqltext.Edit{Span: q.Clauses.Where, Text: where})
	_, err := p.exists(ctx, "SELECT FROM ("+sql+") p LIMIT 0", p.args...)
	if session.ServerError(err, session.UndefinedColumn) != nil {
		return false, nil
	}
	return true, err
}

func (p prover) exists(ctx context.Context, sql string, args ...any) (found bool, err error) {
	err = session.ScanOne(ctx, p.db, []any{&found}, "SELECT EXISTS ("+sql+")", args...)
	return found, err
}
