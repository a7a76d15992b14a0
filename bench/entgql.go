package main

import (
	"context"
	"strings"

	"entgo.io/contrib/entgql"
	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"

	"github.com/pgseek/pgseek/pgstore"
)

// entPager pages with entgql. It gives the cursor predicates what ent's generated
// pagers give them, and sends the SQL through pgx, so ent is spared the cost of
// its entities and of a cursor for each edge.
//
// A schema gets CursorsPredicate, which sorts by one field and the id, unless it
// has the MultiOrder annotation. With that, the id is named as a last field, so
// that it takes the index's direction and not ent's default.
type entPager struct {
	sorting sorting
	multi   bool
}

type entCursor = entgql.Cursor[int64]

func (p entPager) name() string {
	if p.multi {
		return "entgql, MultiOrder"
	}
	return "entgql"
}

func (p entPager) tokenAfter(_ context.Context, _ pgstore.DB, e event) (string, error) {
	fields := map[string]any{"id": e.ID, "status": e.Status, "created_at": e.CreatedAt}
	if e.DueAt.Valid {
		fields["due_at"] = e.DueAt.Time
	}
	values := make([]any, len(p.sorting))
	for i, t := range p.sorting {
		values[i] = fields[t.column]
	}
	c := entCursor{ID: e.ID, Value: values[0]}
	if p.multi {
		c.Value = values
	}
	var quoted strings.Builder
	c.MarshalGQL(&quoted)
	return strings.Trim(quoted.String(), `"`), nil
}

func (p entPager) page(ctx context.Context, db pgstore.DB, token string) ([]event, string, error) {
	var after *entCursor
	if token != "" {
		after = new(entCursor)
		if err := after.UnmarshalGQL(token); err != nil {
			return nil, "", err
		}
	}
	predicates, err := p.predicates(after)
	if err != nil {
		return nil, "", err
	}
	selector := entsql.Dialect(dialect.Postgres).Select(strings.Split(eventColumns, ", ")...).From(entsql.Table("events"))
	for _, restrict := range predicates {
		restrict(selector)
	}
	for _, t := range p.sorting {
		entsql.OrderByField(t.column, entDirection(t).OrderTermOption()).ToFunc()(selector)
	}
	sql, args := selector.Limit(pageSize + 1).Query()
	items, err := scanPage[event](ctx, db, pageSize+1, sql, args...)
	if err != nil || len(items) <= pageSize {
		return items, "", err
	}
	next, err := p.tokenAfter(ctx, db, items[pageSize-1])
	return items[:pageSize], next, err
}

func (p entPager) predicates(after *entCursor) ([]func(*entsql.Selector), error) {
	if !p.multi {
		return entgql.CursorsPredicate(after, nil, "id", p.sorting[0].column, entDirection(p.sorting[0])), nil
	}
	order := entgql.MultiCursorsOptions{FieldID: "id", DirectionID: entgql.OrderDirectionAsc}
	for _, t := range p.sorting {
		order.Fields, order.Directions = append(order.Fields, t.column), append(order.Directions, entDirection(t))
	}
	return entgql.MultiCursorsPredicate(after, nil, &order)
}

func entDirection(t term) entgql.OrderDirection {
	if t.desc {
		return entgql.OrderDirectionDesc
	}
	return entgql.OrderDirectionAsc
}
