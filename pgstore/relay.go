package pgstore

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/query"
)

// ConnectionRequest holds the arguments of a Relay connection field, typed as
// GraphQL generators type them, and then the fields of [Request] that apply.
type ConnectionRequest struct {
	First  *int
	After  *string
	Last   *int
	Before *string

	Sort  string
	Scope string
	Total TotalKind
}

// Connection is a page as the GraphQL Cursor Connections specification has it.
type Connection[T any] struct {
	Edges    []Edge[T] `json:"edges"`
	PageInfo PageInfo  `json:"pageInfo"`
	Total    Total     `json:"-"`
}

// Edge is an item of a [Connection] with its cursor.
type Edge[T any] struct {
	Node   T      `json:"node"`
	Cursor string `json:"cursor"`
}

// PageInfo says where a [Connection] lies. The cursors are nil without edges.
type PageInfo struct {
	HasNextPage     bool    `json:"hasNextPage"`
	HasPreviousPage bool    `json:"hasPreviousPage"`
	StartCursor     *string `json:"startCursor"`
	EndCursor       *string `json:"endCursor"`
}

// Connection reads a page for a GraphQL resolver. With neither First nor Last it
// gives the default number of edges, next to the cursor. Each is cut to the
// collection's maximum.
func (c *Collection[T]) Connection(ctx context.Context, db DB, base query.Base, r ConnectionRequest) (Connection[T], error) {
	request, h, err := r.paging()
	if err != nil {
		return Connection[T]{}, c.wrap(err)
	}
	page, err := c.page(ctx, db, base, request, h)
	if err != nil {
		return Connection[T]{}, err
	}
	return connectionOf(r, page), nil
}

// paging returns the request for the page that r's edges are cut from.
func (r ConnectionRequest) paging() (Request, heading, error) {
	first, last := valueOf(r.First), valueOf(r.Last)
	if first < 0 || last < 0 {
		field := "First"
		if last < 0 {
			field = "Last"
		}
		return Request{}, byRequest, &RequestError{Field: field, Err: fmt.Errorf("%d is negative", min(first, last))}
	}
	request := Request{Sort: r.Sort, Scope: r.Scope, Total: r.Total, After: valueOf(r.After), Before: valueOf(r.Before), Cursors: true}
	h := byRequest
	if r.First != nil {
		// With both, as many are read as tell whether more than last lie in range.
		h, request.Limit = forward, max(first, last, 1)
	} else if r.Last != nil {
		h, request.Limit = backward, max(last, 1)
	}
	return request, h, nil
}

// connectionOf cuts r's edges from the page that r.paging asked for.
func connectionOf[T any](r ConnectionRequest, page Page[T]) Connection[T] {
	first, last := valueOf(r.First), valueOf(r.Last)
	conn := Connection[T]{Edges: make([]Edge[T], len(page.Items)), Total: page.Total}
	for i, item := range page.Items {
		conn.Edges[i] = Edge[T]{Node: item, Cursor: page.Cursors[i]}
	}
	// In the direction of reading, only rows between the cursors count.
	info := &conn.PageInfo
	info.HasNextPage, info.HasPreviousPage = page.Next != "", page.Previous != ""
	if r.First != nil && valueOf(r.Before) != "" {
		info.HasNextPage = page.Truncated
	} else if r.First == nil && r.Last != nil && valueOf(r.After) != "" {
		info.HasPreviousPage = page.Truncated
	}
	if r.First != nil && r.Last != nil {
		// The specification asks this of all the edges in range, not only the first.
		info.HasPreviousPage = info.HasNextPage || len(conn.Edges) > last
	}
	if r.First != nil && len(conn.Edges) > first {
		conn.Edges, info.HasNextPage = conn.Edges[:first], true
	}
	if r.Last != nil && len(conn.Edges) > last {
		conn.Edges, info.HasPreviousPage = conn.Edges[len(conn.Edges)-last:], true
	}
	if n := len(conn.Edges); n > 0 {
		info.StartCursor, info.EndCursor = new(conn.Edges[0].Cursor), new(conn.Edges[n-1].Cursor)
	}
	return conn
}

func valueOf[V any](p *V) V {
	if p == nil {
		return *new(V)
	}
	return *p
}
