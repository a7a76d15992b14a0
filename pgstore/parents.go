package pgstore

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/feature/parents"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/query"
)

// Parent asks [Collection.PageEach] for one parent's page.
type Parent struct {
	// Key has a value for each of the parent columns. A nil matches NULL.
	Key []any

	// Request is what [Collection.Page] would be given for this parent alone.
	//
	// Without a Scope, its tokens are bound to the parent columns and Key, and open
	// only in PageEach. To go on in Page, give it a Scope that names the parent: that
	// alone then keeps one parent's tokens from opening for another.
	Request Request
}

// ConnectionParent is a [Parent] for [Collection.ConnectionEach].
type ConnectionParent struct {
	Key     []any
	Request ConnectionRequest
}

// PageEach reads a page under each parent, and returns them in the parents'
// order. base selects the rows of all parents, and columns names those of its
// columns that hold a row's parent, such as "issue_id".
//
// Each page is the one that [Collection.Page] gives for that request on a base
// of that parent's rows, except that [TotalEstimate] is answered as [TotalCapped].
// Its tokens continue here, and there too if the request has a Scope.
//
// Parents with the same Sort share one statement, whatever their tokens and
// limits. One that is placed by Offset, At or Ordinal gets its own. A collection
// with snapshots is refused.
func (c *Collection[T]) PageEach(ctx context.Context, db DB, base query.Base, columns []string, parents []Parent) ([]Page[T], error) {
	asked := make([]parentRequest, len(parents))
	for i, p := range parents {
		asked[i] = parentRequest{p, byRequest}
	}
	return c.pageEach(ctx, db, base, columns, asked)
}

// ConnectionEach is [Collection.PageEach] for a dataloader behind a GraphQL
// connection field. Each result is what [Collection.Connection] would give.
func (c *Collection[T]) ConnectionEach(ctx context.Context, db DB, base query.Base, columns []string, parents []ConnectionParent) ([]Connection[T], error) {
	asked := make([]parentRequest, len(parents))
	for i, p := range parents {
		r, h, err := p.Request.paging()
		if err != nil {
			return nil, c.wrap(parentError(i, err))
		}
		asked[i] = parentRequest{Parent{p.Key, r}, h}
	}
	pages, err := c.pageEach(ctx, db, base, columns, asked)
	if err != nil {
		return nil, err
	}
	connections := make([]Connection[T], len(pages))
	for i, page := range pages {
		connections[i] = connectionOf(parents[i].Request, page)
	}
	return connections, nil
}

type parentRequest struct {
	Parent
	heading heading
}

func parentError(i int, err error) error { return fmt.Errorf("parent %d: %w", i, err) }

func (c *Collection[T]) pageEach(ctx context.Context, db DB, base query.Base, columns []string, asked []parentRequest) ([]Page[T], error) {
	bySort, err := c.checkParents(columns, asked)
	pages := make([]Page[T], len(asked))
	for _, group := range bySort {
		if err == nil {
			ctx, seen := c.observer.begin(ctx)
			err = c.withBase(ctx, db, base, asked[group[0]].Request.Sort, func(src fetch.Reader) error {
				return c.readParents(ctx, src, seen, columns, asked, group, pages)
			})
			seen.end(ctx, err)
		}
	}
	if err != nil {
		return nil, c.wrap(err)
	}
	return pages, nil
}

// checkParents fills in the requests' defaults, and groups their indexes by sort.
func (c *Collection[T]) checkParents(columns []string, asked []parentRequest) (bySort [][]int, err error) {
	if c.config.Snapshots != nil {
		return nil, errors.New("each parent's page would need a snapshot of its own: use a collection without Snapshots")
	} else if len(columns) == 0 {
		return nil, errors.New("no parent column is named")
	}
	groups, scopes := map[string]int{}, make(map[string]int, len(asked))
	for i := range asked {
		r := &asked[i].Request
		if *r, err = c.checked(*r); err != nil {
			return nil, parentError(i, err)
		}
		if r.Total == TotalEstimate {
			r.Total = TotalCapped // the planner is asked of one parent at a time
		}
		if j, seen := scopes[r.Scope]; seen && r.Scope != "" && !reflect.DeepEqual(asked[i].Key, asked[j].Key) {
			return nil, parentError(i, fmt.Errorf("it has the Scope of parent %d and another Key: name the parent in the scope or leave that empty, so that its tokens open for no other", j))
		}
		scopes[r.Scope] = i
		if _, seen := groups[r.Sort]; !seen {
			groups[r.Sort], bySort = len(bySort), append(bySort, nil)
		}
		bySort[groups[r.Sort]] = append(bySort[groups[r.Sort]], i)
	}
	return bySort, nil
}

// readParents sets the pages that group has the indexes of.
func (c *Collection[T]) readParents(ctx context.Context, src fetch.Reader, seen *observation, columns []string, asked []parentRequest, group []int, pages []Page[T]) error {
	link, err := parents.Describe(ctx, src, columns)
	if err != nil {
		return err
	}
	types := pgtype.NewMap()
	reads, items := make([]*parents.Page, len(group)), make([]scan.Items[T], len(group))
	tokens := make([]token.Sealer, len(group))
	for n, i := range group {
		seen.asks(asked[i].Request)
		key, err := link.Key(types, asked[i].Key)
		if err != nil {
			return parentError(i, err)
		}
		if tokens[n] = c.sealer(src.Order, asked[i].Request.Scope); asked[i].Request.Scope == "" {
			tokens[n] = tokens[n].Under(columns, key)
		}
		at, err := c.locate(tokens[n], asked[i].Request, asked[i].heading)
		if err == nil && at.snapshot != nil {
			_, err = c.read(ctx, src, &at, nil) // says that it is gone
		}
		if err != nil {
			return parentError(i, err)
		}
		items[n] = scan.Items[T]{Reader: &c.rows, Slice: []T{}}
		reads[n] = &parents.Page{Key: key, Request: at.Request, Sink: &items[n]}
	}
	// Whether a page seeks is asked of one parent's rows, not of all.
	if seen != nil {
		one, err := link.Under(src, reads[0].Key)
		if err != nil {
			return err
		}
		seen.reads(one)
	}
	if err := link.Read(ctx, src, reads); err != nil {
		return err
	}
	for n, i := range group {
		seen.got(&reads[n].Result)
		pages[i].Items = items[n].Slice
		if pages[i].Info, err = describePage(tokens[n], asked[i].Request, &reads[n].Result, nil, false); err != nil {
			return parentError(i, err)
		}
	}
	return nil
}
