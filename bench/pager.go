package main

import (
	"context"

	"github.com/pgseek/pgseek/pgstore"
)

// pager is a library that pages the events in one order.
type pager interface {
	name() string

	// tokenAfter returns the token that leads to the rows after e.
	tokenAfter(ctx context.Context, db pgstore.DB, e event) (string, error)

	// page reads the page at token, or the first if that is empty. next is empty
	// on the last page.
	page(ctx context.Context, db pgstore.DB, token string) (items []event, next string, err error)
}

// pagersFor returns pgseek, ory/x, and then each of entgql's predicates that can
// express s, the faster first.
func pagersFor(s sorting) ([]pager, error) {
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	pagers := []pager{pgseekPager{events, s, s.request()}, newOryPager(s)}
	if len(s) == 2 && s[0].desc == s[1].desc {
		pagers = append(pagers, entPager{sorting: s})
	}
	return append(pagers, entPager{sorting: s, multi: true}), nil
}

// pageAfter returns a reader of the page that p puts after e.
func pageAfter(ctx context.Context, db *database, p pager, e event) (reader[event], error) {
	token, err := p.tokenAfter(ctx, db.conn, e)
	return func(ctx context.Context, db pgstore.DB) ([]event, error) {
		items, _, err := p.page(ctx, db, token)
		return items, err
	}, err
}

type pgseekPager struct {
	events  *pgstore.Collection[event]
	sorting sorting
	sort    string
}

func (pgseekPager) name() string { return "pgseek" }

func (p pgseekPager) tokenAfter(ctx context.Context, db pgstore.DB, e event) (string, error) {
	return tokenAt(ctx, db, p.events, wholeTable.Base, p.sorting, e.ID)
}

func (p pgseekPager) page(ctx context.Context, db pgstore.DB, token string) ([]event, string, error) {
	page, err := p.events.Page(ctx, db, wholeTable.Base, pgstore.Request{Sort: p.sort, Start: token})
	return page.Items, page.Next, err
}
