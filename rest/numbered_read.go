package rest

import (
	"context"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// numberedReader reads a numbered page, and looks a little way to either side.
type numberedReader[T any] struct {
	c    *pgstore.Collection[T]
	db   pgstore.DB
	base query.Base

	// What the link asked for, until that proves to lead nowhere.
	request pgstore.Request
	number  int64
}

func (n *numberedReader[T]) read(ctx context.Context) (pgstore.Page[T], surroundings, error) {
	page, err := n.c.Page(ctx, n.db, n.base, n.request)
	if err == nil && len(page.Items) == 0 && page.Next+page.Previous != "" {
		n.turnBack(page.Info)
		page, err = n.c.Page(ctx, n.db, n.base, n.request)
	}
	if err != nil {
		return page, surroundings{}, err
	}
	around := surroundings{limit: int64(page.Limit)}
	if around.before, err = n.peek(ctx, page.Previous, page.Limit); err != nil {
		return page, around, err
	}
	if around.after, err = n.peek(ctx, page.Next, page.Limit); err != nil {
		return page, around, err
	}
	return n.trimLast(ctx, page, around)
}

// turnBack asks for the page at whichever end an empty page has run off.
func (n *numberedReader[T]) turnBack(empty pgstore.Info) {
	r := &n.request
	r.Start, r.Offset, r.Last, n.number = empty.First, 0, false, 1
	if empty.Previous != "" {
		r.Start, r.Last, n.number = empty.Last, true, lastPage
	}
}

// peek counts the rows that a token leads to, as far as the bar shows and one more.
func (n *numberedReader[T]) peek(ctx context.Context, token string, limit int) (int64, error) {
	if token == "" {
		return 0, nil
	}
	rows, err := n.c.Peek(ctx, n.db, n.base, pgstore.Request{Sort: n.request.Sort, Scope: n.request.Scope, Start: token, Limit: reach*limit + 1})
	return int64(rows), err
}

// trimLast lines the last page up with those that are counted from the start.
// Read from the end it is full, so where the number of rows is known it is read
// again, with only the rows that the others leave over.
func (n *numberedReader[T]) trimLast(ctx context.Context, full pgstore.Page[T], around surroundings) (pgstore.Page[T], surroundings, error) {
	rows, known := around.before+int64(len(full.Items)), !around.farFromStart()
	if full.Total.Kind == pgstore.TotalExact {
		rows, known = full.Total.Rows, true
	}
	over := int(rows % around.limit)
	fromEnd := n.request.Last || n.number == lastPage && full.First != "" // a snapshot's end is a token
	if !fromEnd || around.after > 0 || !known || over == 0 || over >= len(full.Items) {
		return full, around, nil
	}
	page, err := n.c.Page(ctx, n.db, n.base, pgstore.Request{Sort: n.request.Sort, Scope: n.request.Scope, Start: full.Last, Last: true, Limit: over})
	page.Limit, page.Total = full.Limit, full.Total
	around.before += int64(len(full.Items) - len(page.Items))
	return page, around, err
}
