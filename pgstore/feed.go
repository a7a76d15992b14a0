package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/feed"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/query"
)

// Feed describes a stream of a base's new and changed rows.
type Feed struct {
	// Column names the base's column of type xid8 that a trigger sets to
	// pg_current_xact_id() on each insert and update. It is required.
	Column string

	// Scope and Limit are as in [Request].
	Scope string
	Limit int

	// SynchronousReplicas promises that a failover loses no commit, and so lets a
	// position outlast one. Without it such a position is refused, since a new
	// primary gives the xids of lost commits to other transactions.
	SynchronousReplicas bool
}

func (f Feed) check() error {
	if f.Column == "" || strings.ContainsAny(f.Column, "-+, ") {
		return errors.New("field Column must name one column of type xid8")
	}
	return nil
}

func (f Feed) checkOrder(order query.Order) error {
	if order[0].Name != f.Column || order[0].Desc || slices.ContainsFunc(order[1:], func(t query.Term) bool { return !t.Key }) {
		return errors.New("a feed has an order of its own, so its base cannot bring one")
	}
	return nil
}

// Changes is one page of a [Feed].
type Changes[T any] struct {
	// Items has the present version of each row. It is never nil.
	Items []T

	// Position is where the next call goes on, now or later. It is never empty,
	// and does not expire. Store it once the items are dealt with.
	Position string

	// More says that more rows may be ready now. Otherwise, wait before polling.
	More bool
}

// Changes reads the rows that were inserted or updated after a position, or all
// rows if that is empty. A reader that keeps polling gets the last version of
// every row, in whatever order transactions commit. It is not told of a DELETE.
//
// A position from before a dump and restore is refused with [ErrPositionLost],
// in a [*RequestError] on "Position". So is one behind which rows have arrived,
// as by ATTACH PARTITION. The collection's sorts and snapshots play no part.
// docs/guide/7-changing-data.md has the table's DDL.
func (c *Collection[T]) Changes(ctx context.Context, db DB, base query.Base, f Feed, position string) (Changes[T], error) {
	ctx, seen := c.observer.begin(ctx)
	changes, err := c.byWriter(f.Column).changes(ctx, db, base, f, position, seen)
	if err != nil && ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
		err = fmt.Errorf("%w: %w", ctx.Err(), err) // such as that of a connection which pgx has closed for it
	}
	if seen.end(ctx, err); err != nil {
		return Changes[T]{}, c.wrap(err)
	}
	return changes, nil
}

// ownBases holds what feeds and jobs know of bases in orders of their own. It is
// kept apart from the collection's cache, where it would answer for a sort that
// clients ask for.
var ownBases = lru.New[ownKey, *catalog.Cache[*fetch.Prepared]](1024)

type ownKey struct {
	collection *catalog.Cache[*fetch.Prepared]
	name       string
}

// apart returns a copy of c with the cache of the given name.
func (c *Collection[T]) apart(name string) *Collection[T] {
	own, key, known := *c, ownKey{c.bases, name}, false
	if own.bases, known = ownBases.Get(key); !known {
		own.bases = catalog.NewCache[*fetch.Prepared]()
		ownBases.Put(key, own.bases)
	}
	return &own
}

// feedWarnings holds those that have been logged.
var feedWarnings = lru.New[ownKey, struct{}](1024)

// warn logs a feed's warning once. Rows are at stake, so it does so without a Logger too.
func (c *Collection[T]) warn(ctx context.Context, warning string) {
	key := ownKey{c.bases, warning}
	if _, logged := feedWarnings.Get(key); !logged {
		feedWarnings.Put(key, struct{}{})
		cmp.Or(c.config.Logger, slog.Default()).WarnContext(ctx, "pgseek: a feed can miss updates", "collection", c.config.Name, "cause", warning)
	}
}

// byWriter returns c with the xid column as its default sort.
func (c *Collection[T]) byWriter(column string) *Collection[T] {
	sorted := c.apart("feed " + column)
	sorted.sorts.DefaultSort, sorted.config.Immutable = column, nil
	sorted.sorts.Columns = slices.DeleteFunc(slices.Clone(c.sorts.Columns), func(c query.Column) bool { return c.Name == column })
	return sorted
}

func (c *Collection[T]) changes(ctx context.Context, db DB, base query.Base, f Feed, position string, seen *observation) (changes Changes[T], err error) {
	if err := f.check(); err != nil {
		return changes, err
	}
	r, err := c.checked(Request{Limit: f.Limit})
	if err != nil {
		return changes, err
	}
	request := feed.Request{Limit: r.Limit, AcrossFailover: f.SynchronousReplicas}
	positions := token.Records{Codec: c.config.Codec, Collection: c.config.Name, Scope: f.Scope, Kind: "feed"}
	if position != "" {
		if err := positions.Open(position, &request.Position); err != nil {
			return changes, &RequestError{Field: feed.Field, Err: err}
		}
	}
	err = c.withBase(ctx, db, base, "", func(src fetch.Reader) error {
		if err := f.checkOrder(src.Shape.Order); err != nil {
			return err
		}
		seen.reads(src)
		var parts []*scan.Items[T]
		request.NewSink = func() fetch.Sink {
			parts = append(parts, &scan.Items[T]{Reader: &c.rows})
			return parts[len(parts)-1]
		}
		page, err := feed.Read(ctx, src, request)
		if err != nil {
			return err
		}
		if len(page.Warnings) > 0 { // each partition may have the same to say
			c.warn(ctx, page.Warnings[0])
		}
		changes = Changes[T]{Items: []T{}, More: page.More}
		for i := range page.Parts {
			seen.got(&page.Parts[i])
			changes.Items = append(changes.Items, parts[i].Slice...)
		}
		changes.Position, err = positions.Seal(page.Position)
		return err
	})
	if bad, ok := errors.AsType[*ColumnError](err); ok && bad.Column == f.Column && errors.Is(err, column.ErrMissing) {
		err = fmt.Errorf("%w; a feed needs that column and its trigger, and docs/guide/7-changing-data.md has the DDL", err)
	}
	return changes, err
}
