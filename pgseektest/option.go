package pgseektest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Option adjusts a test.
type Option func(*config)

type config struct {
	more      []string
	without   []string
	mayScan   []string
	pageSizes []int

	db      pgstore.DB
	base    query.Base
	convert func(item any) (any, error)
}

// Sorts adds sorts of several columns, such as "status,-created_at", to the
// default sort and each sortable name in both directions.
func Sorts(sorts ...string) Option {
	return func(c *config) { c.more = append(c.more, sorts...) }
}

// Without leaves out sortable names that this list does not offer, such as a
// relevance that needs a search term. Only an [Endpoint] that lacks [Against]
// has to be told.
func Without(names ...string) Option {
	return func(c *config) { c.without = append(c.without, names...) }
}

// MayScan accepts that the sorts which begin with these names do not seek. They
// are still walked.
func MayScan(names ...string) Option {
	return func(c *config) { c.mayScan = append(c.mayScan, names...) }
}

// PageSizes sets the page sizes to walk at. By default they are 1, 2, 3 and 7,
// half the number of rows, and that number with one more and one fewer. Each of
// those is raised to keep a walk to 500 pages, and lowered to the collection's
// maximum.
func PageSizes(sizes ...int) Option {
	return func(c *config) { c.pageSizes = append(c.pageSizes, sizes...) }
}

// Against tells [Endpoint] which rows the request stands for. Its items are then
// compared with those of the plain query, and each sort must seek.
func Against(db pgstore.DB, base query.Base) Option {
	return func(c *config) { c.db, c.base = db, base }
}

// Map tells [Endpoint] how the handler turns the rows of [Against] into items, if
// it does not send them as they are.
func Map[T, U any](convert func(T) U) Option {
	return func(c *config) {
		c.convert = func(item any) (any, error) {
			row, ok := item.(T)
			if !ok {
				return nil, fmt.Errorf("the function given to Map takes %T, but the rows are %T", row, item)
			}
			return convert(row), nil
		}
	}
}

// configure applies the options, and refuses those that cannot be meant.
func configure(settings pgstore.Settings, options []Option) (c config, err error) {
	for _, option := range options {
		option(&c)
	}
	for _, size := range c.pageSizes {
		if size < 1 || size > settings.MaxLimit {
			return c, fmt.Errorf("pgseektest: the page size %d is not from 1 to the collection's maximum, %d", size, settings.MaxLimit)
		}
	}
	return c, nil
}

// sorts returns the sorts to walk. The first is the default.
func (c config) sorts(sortable []string) []string {
	sorts := []string{""}
	for _, name := range sortable {
		if !slices.Contains(c.without, name) {
			sorts = append(sorts, name, "-"+name)
		}
	}
	return append(sorts, c.more...)
}

// mustSeek reports whether a sort, as Check names it, has to seek.
func (c config) mustSeek(sort string) bool {
	return !slices.Contains(c.mayScan, firstName(sort)) && !slices.Contains(c.without, firstName(sort))
}

func firstName(sort string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(sort, "-"), ",")
	return first
}

// maxPages is the length of a walk at a default page size.
const maxPages = 500

// sizes returns the page sizes for a list of the given length.
func (c config) sizes(rows, maxLimit int) []int {
	if len(c.pageSizes) > 0 {
		return c.pageSizes
	}
	sizes := []int{1, 2, 3, 7, rows / 2, rows - 1, rows, rows + 1}
	for i, size := range sizes {
		sizes[i] = min(max(size, (rows+maxPages-1)/maxPages, 1), maxLimit)
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}
