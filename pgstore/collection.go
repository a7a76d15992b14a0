package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

const (
	defaultLimit    = 50
	defaultMaxLimit = 1000
	highestMaxLimit = 100_000
	defaultTotalCap = 10_000
)

// Config declares a collection. Name and Codec are required.
type Config[T any] struct {
	// Name tells this collection's tokens from those of others. Some HTTP
	// styles name the array of items after it.
	Name string

	// Codec makes and opens tokens.
	Codec *cursor.Codec

	// Key names the columns, at most 8, that together tell any two rows of the
	// base apart. If empty, a key is found among the base's columns, and the
	// error is [ErrNoKey] if none can be proved. Here and in a sort, a name with its
	// table, such as "artist.name", need not be selected.
	Key []string

	// Sortable names the columns that a request may sort by.
	Sortable []string

	// Optional names those of Sortable that only some bases select, such as a
	// relevance that needs a search. Asking for one that the base lacks is then
	// the client's mistake, and not a [*ColumnError].
	Optional []string

	// DefaultSort is used when a request has no sort, such as "-created_at". It
	// may name columns that are not Sortable. If empty, rows come by Key. For a
	// base from query.Adopt, its own ORDER BY is used instead.
	DefaultSort string

	// Columns describes those names above that are more than a plain, nullable
	// column of the base: an expression, a collation, a place for NULLs.
	Columns []query.Column

	// Immutable names the sort columns whose values never change. If it names
	// any, a sort on any other column but the key is refused, and so a walk gives
	// exactly once each row that exists throughout it.
	Immutable []string

	// DefaultLimit is the page size when a request has none: 50 if zero, or
	// MaxLimit if that is less.
	DefaultLimit int

	// MaxLimit is the largest page size, at most 100,000: 1,000 if zero, or
	// DefaultLimit if that is more.
	MaxLimit int

	// TotalKind is how a total is found when a client or AlwaysTotal asks for
	// one: [TotalExact] unless set. It causes no count by itself.
	TotalKind TotalKind

	// TotalCap is where a [TotalCapped] count stops: 10,000 if zero.
	TotalCap int64

	// AlwaysTotal gives every page a total, asked for or not.
	AlwaysTotal bool

	// Snapshots makes each walk see the rows as they were at its first request.
	// If nil, pages read live data.
	Snapshots *Snapshots

	// Scan reads a row; it sees the base's columns and no others. If nil, T is a
	// struct, or a pointer to one, whose fields are matched to columns as
	// pgx.RowToStructByName does, except that columns without a field are
	// skipped. Nested structs, such as those of sqlc.embed, are matched too: see
	// docs/guide/4-stacks.md. Or T is json.RawMessage, and gets the row's to_json.
	Scan pgx.RowToFunc[T]

	// Forms limits the ways in which a page's SQL may be written to those that it names:
	// wrap, flattened, values, list, joined, arms, branches, appended, keys, steps,
	// bounded, nearest, locking, settled, counted and filled. {"wrap"} switches the
	// rewriting off. If it is empty, any may be used.
	//
	// A form is still used only where it is safe and has its indexes, and else the wrap
	// is. A base with FOR UPDATE keeps the form locking, without which it would lock
	// rows that are not on the page. Tokens do not depend on the form.
	Forms []string

	// Logger, if set, is warned once of each sort that cannot seek, with the
	// reason and the index that it lacks.
	Logger *slog.Logger

	// OnPage, if set, is called after each page, on the goroutine that read it.
	// Neither of the two sends a statement.
	OnPage func(context.Context, PageEvent)
}

// Settings is what an HTTP style needs to know of a collection: the fields of
// its [Config], with defaults filled in.
type Settings struct {
	Name         string
	DefaultLimit int
	MaxLimit     int
	TotalKind    TotalKind
	Snapshots    bool
}

// Collection pages queries into values of type T. Declare it once: it is safe
// for concurrent use, and remembers what it learns about each base query.
type Collection[T any] struct {
	config   Config[T]
	sorts    query.Sorts
	rows     scan.Reader[T]
	bases    *catalog.Cache[*fetch.Prepared]
	observer *observer
}

// NewCollection checks config and returns its collection. It does no I/O.
func NewCollection[T any](config Config[T]) (*Collection[T], error) {
	config.MaxLimit = cmp.Or(config.MaxLimit, max(defaultMaxLimit, config.DefaultLimit))
	config.DefaultLimit = cmp.Or(config.DefaultLimit, min(defaultLimit, config.MaxLimit))
	config.TotalKind = cmp.Or(config.TotalKind, TotalExact)
	config.TotalCap = cmp.Or(config.TotalCap, defaultTotalCap)
	config = config.clone()

	c := &Collection[T]{
		config:   config,
		observer: newObserver(config.Name, config.Logger, config.OnPage),
		bases:    catalog.NewCache[*fetch.Prepared](),
		sorts:    query.Sorts{Key: config.Key, Sortable: config.Sortable, DefaultSort: config.DefaultSort, Columns: config.Columns},
	}
	err := c.validate()
	if err == nil {
		c.rows, err = scan.NewReader(config.Scan)
	}
	if err != nil {
		return nil, c.wrap(err)
	}
	return c, nil
}

// Config returns a copy of what the collection was declared with, with the defaults
// filled in. Change it and pass it to [NewCollection] for a variant, such as one
// without Snapshots.
func (c *Collection[T]) Config() Config[T] { return c.config.clone() }

func (c Config[T]) clone() Config[T] {
	c.Key, c.Sortable, c.Optional = slices.Clone(c.Key), slices.Clone(c.Sortable), slices.Clone(c.Optional)
	c.Columns, c.Immutable, c.Forms = slices.Clone(c.Columns), slices.Clone(c.Immutable), slices.Clone(c.Forms)
	return c
}

// Settings returns the part of [Collection.Config] that an HTTP style needs.
func (c *Collection[T]) Settings() Settings {
	return Settings{
		Name:         c.config.Name,
		DefaultLimit: c.config.DefaultLimit,
		MaxLimit:     c.config.MaxLimit,
		TotalKind:    c.config.TotalKind,
		Snapshots:    c.config.Snapshots != nil,
	}
}

func (c *Collection[T]) validate() error {
	config := &c.config
	switch {
	case config.Name == "":
		return errors.New("field Name is required")
	case config.Codec == nil:
		return errors.New("field Codec is required: make one with cursor.NewCodec")
	case config.MaxLimit < 1 || config.MaxLimit > highestMaxLimit:
		return fmt.Errorf("field MaxLimit is %d, and must be from 1 to %d", config.MaxLimit, highestMaxLimit)
	case config.DefaultLimit < 1 || config.DefaultLimit > config.MaxLimit:
		return fmt.Errorf("field DefaultLimit is %d, and must be from 1 to MaxLimit (%d)", config.DefaultLimit, config.MaxLimit)
	case config.TotalKind > TotalEstimate:
		return fmt.Errorf("field TotalKind has the unknown value %d", config.TotalKind)
	case config.TotalCap < 0:
		return fmt.Errorf("field TotalCap is %d, and must not be negative", config.TotalCap)
	case config.Snapshots != nil && config.Snapshots.store == nil:
		return errors.New("field Snapshots must come from HeldSnapshots or CopiedSnapshots")
	}
	for _, name := range config.Forms {
		if !slices.Contains(rewrite.Names, name) {
			return fmt.Errorf("field Forms names %q, which is not one of %s", name, strings.Join(rewrite.Names, ", "))
		}
	}
	byDefault, err := catalog.WithAnyKey(c.sorts).Order("")
	if err != nil {
		return err
	}
	for _, name := range config.Immutable {
		if !slices.Contains(config.Sortable, name) && !slices.Contains(config.Key, name) &&
			!slices.ContainsFunc(byDefault, func(t query.Term) bool { return t.Name == name }) {
			return fmt.Errorf("field Immutable names %q, which is not in Sortable, Key or DefaultSort", name)
		}
	}
	for _, name := range config.Optional {
		if !slices.Contains(config.Sortable, name) || slices.ContainsFunc(byDefault, func(t query.Term) bool { return t.Name == name }) {
			return fmt.Errorf("field Optional names %q, which must be in Sortable, and not in Key or DefaultSort", name)
		}
	}
	if name := c.mutable(byDefault); name != "" {
		return fmt.Errorf("field DefaultSort uses %q, which is not in Immutable or Key", name)
	}
	return nil
}

// refuseMutable enforces Config.Immutable.
func (c *Collection[T]) refuseMutable(order query.Order, key []string, base basequery.Query) error {
	name := c.mutable(order)
	if name == "" {
		return nil
	}
	allowed := slices.DeleteFunc(slices.Clone(c.sorts.Sortable), func(name string) bool {
		return !slices.Contains(c.config.Immutable, name) && !slices.Contains(key, name)
	})
	return &query.SortError{Name: base.Words(name), Reason: "its value can change during a walk", Allowed: allowed}
}

// mutable returns the first column of order that Config.Immutable rules out.
func (c *Collection[T]) mutable(order query.Order) string {
	for _, t := range order {
		if len(c.config.Immutable) > 0 && !t.Key && !slices.Contains(c.config.Immutable, t.Name) {
			return t.Name
		}
	}
	return ""
}

func (c *Collection[T]) wrap(err error) error {
	return fmt.Errorf("pgseek: collection %q: %w", c.config.Name, err)
}
